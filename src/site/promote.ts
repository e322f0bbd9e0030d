import type { Build, BuildFile } from '../build/build.js';
import { applyRules, cacheControl, headerRules } from '../build/headers.js';
import { isSourceMap } from '../build/paths.js';
import type { FileHeaders } from '../common/content.js';
import { refuseInput } from '../common/errors.js';
import { matcher } from '../common/globs.js';
import { someOf } from '../common/text.js';
import { withDownload } from '../store/download.js';
import type { PromoteOptions } from './calls.js';
import { deploy, destinationOf } from './deploy.js';
import { readHead } from './journal/journal.js';
import type { SiteState } from './journal/state.js';
import { describeRelease } from './releases/listing.js';
import {
  type Manifest,
  readManifest,
  type ReleaseFile,
  requireManifest,
} from './releases/manifest.js';
import { placesOf } from './releases/snapshots.js';
import type { Lend } from './releases/send.js';
import { recallVersion, type Version, versionOf } from './releases/version.js';
import type { Run } from './run.js';
import { barred, type Barrier, describeBarriers, isBehind } from './switch/barriers.js';
import { notWhole } from './switch/check.js';
import type { DeployResult } from './types.js';

/** The headers that a site's settings give to a file, as against those that came with the build. */
function settingsHeaders(run: Run): (file: ReleaseFile, own?: FileHeaders) => FileHeaders {
  const { settings } = run.site;
  const { rules } = headerRules(null, settings, destinationOf(run));
  return (file, own = {}) =>
    applyRules(file.path, { 'cache-control': cacheControl(file.class, settings), ...own }, rules);
}

/** The same bytes, cached as the target's settings say: a private staging site has its own rules. */
function asBuild(source: Run, target: Run, manifest: Manifest, entry: string): Build {
  const [sourceGives, targetGives] = [settingsHeaders(source), settingsHeaders(target)];
  const isShared = matcher(target.rules.shared);
  const shared = new Set(
    manifest.files.map(({ path }) => path).filter((path) => path !== entry && isShared(path)),
  );
  const { exclude, include, sourceMaps } = target.site.settings;
  const [isExcluded, isIncluded] = [matcher(exclude), matcher(include)];
  const isLeftOut = (path: string): boolean =>
    path !== entry && (isExcluded(path) || (isSourceMap(path) && !sourceMaps && !isIncluded(path)));
  const leftOut = manifest.files.map(({ path }) => path).filter(isLeftOut);
  if (leftOut.length > 0)
    target.tell(`Left out ${someOf(leftOut)}, which ${target.site.name} does not publish.`);
  const files = manifest.files
    .filter(({ path }) => !shared.has(path) && !isLeftOut(path))
    .map((file): BuildFile => {
      const { path, size, sha256, md5, plainSha256 } = file;
      const given = sourceGives(file);
      const own = Object.entries(file.headers).filter(
        ([name, value]) => /^content-(type|encoding)$/.test(name) || given[name] !== value,
      );
      const headers = targetGives(file, Object.fromEntries(own));
      const reason = `as on ${source.site.name}`;
      return {
        path,
        size,
        sha256,
        md5,
        plainSha256,
        headers,
        class: file.class,
        reason,
        source: { file: '' },
      };
    });
  return { files, entry, loads: manifest.loads, lacks: [], shared: [...shared], notices: [] };
}

/** Fetches only the files that the target lacks, and lets none through that has been altered. */
function lender(source: Run, manifest: Manifest): Lend {
  return async (file, use) => {
    for (const [store, key] of placesOf(source, manifest, file)) {
      const used = await withDownload(store, key, async (content) =>
        content.sha256 === file.sha256 ? { value: await use(content) } : null,
      );
      if (used) return used.value;
    }
    throw notWhole(versionOf(manifest), [`${file.path} on ${source.site.name}`]);
  };
}

/** A file that is the source site's own is in none of its releases, so the target would lose it. */
function refuseUnshared(source: Run, target: Run, live: Version | null): void {
  const [isSharedThere, isSharedHere] = [
    matcher(source.rules.shared),
    matcher(target.rules.shared),
  ];
  const lost = [...(live?.files.keys() ?? [])].filter(
    (path) => isSharedThere(path) && !isSharedHere(path),
  );
  if (lost.length === 0) return;
  refuseInput(
    `${target.site.name} would lose ${someOf(lost)}, which ${source.site.name} keeps out of its releases as shared.`,
    `List it in "shared" for ${target.site.name} too.`,
  );
}

/** The source's barriers that the target's live release is already past. */
async function barriersPassed(source: Run, there: SiteState, here: SiteState): Promise<Barrier[]> {
  const live =
    here.live && there.barriers.length > 0 ? await readManifest(source, here.live.id) : null;
  const carried = new Set(here.barriers.flatMap(({ standsFor }) => standsFor));
  return there.barriers.filter((barrier) =>
    live && live !== 'damaged' ? !isBehind(live, barrier) : carried.has(barrier.id),
  );
}

export async function promote(
  source: Run,
  target: Run,
  id: string,
  options: PromoteOptions,
): Promise<DeployResult> {
  const [from, to] = [source.site, target.site];
  if (from.name === to.name && from.files.location === to.files.location) {
    refuseInput(
      `${to.name} is both where ${id} comes from and where it goes.`,
      `Name the source with --site, or run \`snapback activate ${id}\`.`,
    );
  }
  const [{ state }, { state: here }] = await Promise.all([readHead(source), readHead(target)]);
  const manifest = await requireManifest(source, id);
  const entry =
    manifest.entry ?? refuseInput(`${id} has no entry page.`, 'Choose another release.');
  if (!to.files.keepsHeaders && manifest.files.some((file) => file.plainSha256)) {
    refuseInput(
      `${id} is stored gzipped, and ${to.name} is a directory, which cannot say so.`,
      `Turn "gzip" off for ${from.name}, and deploy there again.`,
    );
  }
  const { status, commit, branch, author, message, commitUrl, runUrl } = describeRelease(
    state,
    manifest,
  );
  if (status === 'rejected') target.warn(`${id} was rejected on ${from.name}.`);
  const [base, newBase] = [from, to].map(
    ({ settings }) => settings.url && new URL(settings.url).pathname,
  );
  if (base && newBase && base !== newBase) {
    target.warn(
      `${id} was built for ${base}, and ${to.name} is served under ${newBase}. Only relative links will work.`,
    );
  }
  refuseUnshared(source, target, here.live && (await recallVersion(target, here.live)));
  const passed = await barriersPassed(source, state, here);
  const crossed = passed.filter((barrier) => isBehind(manifest, barrier));
  if (crossed.length > 0 && !options.crossBarrier && !options.dryRun) throw barred(crossed, id);
  // The target may never get the releases that raised these, so this one stands for them.
  const brought =
    here.live?.id === id
      ? []
      : state.barriers.filter((one) => !passed.includes(one) && !isBehind(manifest, one));
  const reasons = [
    ...(options.barrier === undefined ? [] : [options.barrier]),
    ...brought.map(({ reason }) => reason),
  ];
  const request = {
    ...options,
    id,
    reason: options.reason?.trim() || `promoted from ${from.name}`,
    barrier: reasons.length > 0 ? reasons.join('; ') : undefined,
    standsFor: brought.map((barrier) => barrier.id),
    source: { commit, branch, author, message, commitUrl, runUrl },
    build: asBuild(source, target, manifest, entry),
    lend: lender(source, manifest),
  };
  const result = await deploy(target, request, 'promote');
  result.plan?.barriers.push(...describeBarriers(crossed));
  return result;
}
