// Whoever may read a store's folder may read what is put in it. Otherwise a rollback by someone with
// a strict umask would leave a page that the web server cannot open.
import * as fs from 'node:fs/promises';
import { dirname } from 'node:path';

/** The bits that let its group and others read a folder. None if it does not exist yet. */
export const readersOf = (folder: string): Promise<number> =>
  fs.stat(folder).then(
    ({ mode }) => mode & 0o055,
    () => 0,
  );

export async function allowReaders(path: string, readers: number): Promise<void> {
  const { mode } = await fs.stat(path);
  // Some file systems keep no modes, and refuse to change them.
  if (readers & ~mode) await fs.chmod(path, mode | readers).catch(() => {});
}

export async function makeFolder(path: string, readers: number): Promise<void> {
  const first = await fs.mkdir(path, { recursive: true });
  if (first === undefined) return;
  for (let made = path; made.length >= first.length; made = dirname(made))
    await allowReaders(made, readers);
}
