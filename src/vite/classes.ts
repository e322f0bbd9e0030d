import type { Rollup } from 'vite';
import type { FileClass } from '../build/build.js';

type Output = Rollup.NormalizedOutputOptions;

/** One output of a build. */
export interface Written {
  dir: string | undefined;
  classes: [string, FileClass][];
}

/** The names that a pattern such as `assets/[name]-[hash][extname]` can make. */
function namesOf(pattern: string): RegExp {
  const parts = pattern.split(/(\[[a-z]+(?::\d+)?\])/).map((part, index) => {
    if (index % 2 === 0) return part.replace(/\W/g, '\\$&');
    return part.startsWith('[hash') ? `[\\w-]{${/\d+/.exec(part)?.[0] ?? 8}}` : '.*';
  });
  return new RegExp(`^${parts.join('')}$`);
}

function isHashed(output: Output, file: Rollup.OutputBundle[string]): boolean | undefined {
  // Until its content is final, a hashed chunk has a placeholder in its name.
  if (file.type === 'chunk') return file.preliminaryFileName !== file.fileName;
  // A worker, or what a plugin emits under a name of its own making, may or may not be hashed.
  if (!file.names?.length) return undefined;
  const { assetFileNames } = output;
  const pattern =
    typeof assetFileNames === 'string'
      ? assetFileNames
      : assetFileNames({ ...file, originalFileName: file.originalFileNames[0] });
  if (!/\[hash(:\d+)?\]/.test(pattern)) return false;
  const keptItsName = file.names.some((name) => file.fileName.endsWith(name));
  return !keptItsName && namesOf(pattern).test(file.fileName) ? true : undefined;
}

/** The files of a bundle whose class the bundler knows. */
export function classesIn(output: Output, bundle: Rollup.OutputBundle): [string, FileClass][] {
  return Object.values(bundle).flatMap((file): [string, FileClass][] => {
    const hashed = isHashed(output, file);
    return hashed === undefined ? [] : [[file.fileName, hashed ? 'hashed' : 'mutable']];
  });
}
