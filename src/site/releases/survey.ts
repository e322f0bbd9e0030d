import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { Build, BuildFile } from '../../build/build.js';
import { staysForOpenTabs } from '../../build/paths.js';
import { digestsOf } from '../../common/content.js';
import { SnapbackError } from '../../common/errors.js';
import { mapParallel } from '../../common/parallel.js';
import { holds, readDigests } from '../compare.js';
import type { Run } from '../run.js';
import { missingAsset } from './gate.js';
import { type Ledger, type LedgerEntry, openLedger } from './ledger.js';
import { entryKey, type ReleaseFile, snapshotKey } from './manifest.js';
import type { Sightings } from './sightings.js';
import type { Version } from './version.js';

/** One file of a build, held against what the store has. */
export interface Surveyed {
  record: ReleaseFile;
  /** Set if the file has to be uploaded. */
  upload?: BuildFile;
  /** The public key has been damaged, and the upload overwrites it. */
  mends?: boolean;
  /** The public key holds a hashed file of an older release, which needs a snapshot first. */
  displacesHashed?: boolean;
}

export interface Candidate {
  id: string;
  build: Build;
  borrowed: string[];
  /** The id has a manifest, so its entry may be stored already. */
  isKept: boolean;
}

const plainDigest = (file: Pick<LedgerEntry, 'sha256' | 'plainSha256'>): string =>
  file.plainSha256 ?? file.sha256;

const hashClash = (file: BuildFile, stored: string): SnapbackError =>
  new SnapbackError(
    'hash-clash',
    `${file.path} has a hashed name, but the site already has other content under it: SHA-256 ${stored} there, ${plainDigest(file)} in this build.`,
    `Browsers keep the old one for a year, so make the bundler give it a new name: change its source, or the hash salt. If the name is not really a hash, list "${file.path}" in the "mutable" setting.`,
  );

function recordOf(file: BuildFile): ReleaseFile {
  const { path, size, sha256, md5, headers, plainSha256 } = file;
  return {
    path,
    class: file.class,
    size,
    sha256,
    md5,
    headers,
    ...(plainSha256 && { plainSha256 }),
  };
}

/** Reads only. Refuses a build that would give a hashed name a second content. */
export async function survey(
  run: Run,
  candidate: Candidate,
  live: Version | null,
  seen: Sightings,
): Promise<Surveyed[]> {
  const { id, build, borrowed, isKept } = candidate;
  const { files: site, state } = run.site;
  seen.expectBuild(build);
  if (isKept) seen.snapshots.expect([entryKey(id)]);
  const [onSite, snapshots] = await Promise.all([seen.site.found(), seen.snapshots.found()]);
  const entry = isKept ? snapshots.get(entryKey(id)) : null;
  const ledger = withLiveFirst(openLedger(run), live);

  async function surveyMutable(file: BuildFile): Promise<Surveyed> {
    const snapshot = file.path === build.entry ? entry : snapshots.get(snapshotKey(file.sha256));
    const isStored = await holds(state, snapshot, file);
    const surveyed = { record: recordOf(file), upload: isStored ? undefined : file };
    const listed = onSite.get(file.path);
    if (!listed) return surveyed;
    const known = await ledger(file.path);
    const hashed = known.find(
      (entry) =>
        entry.class === 'hashed' && entry.release && plainDigest(entry) !== plainDigest(file),
    );
    if (hashed && !file.overridden) throw hashClash(file, plainDigest(hashed));
    const found =
      staysForOpenTabs(file.path) && isForeign(known, file) && (await holds(site, listed, file));
    return {
      ...surveyed,
      record: { ...surveyed.record, ...(found && { found }) },
      displacesHashed: !!hashed,
    };
  }

  const surveyed = await mapParallel(build.files, async (file): Promise<Surveyed> => {
    if (file.class === 'mutable') return surveyMutable(file);
    const listed = onSite.get(file.path);
    if (!listed) return { record: recordOf(file), upload: file };
    return surveyHashed(run, file, await holds(site, listed, file), await ledger(file.path));
  });
  const lent = await mapParallel(borrowed, async (path) => {
    const record = await borrow(run, path, await ledger(path));
    if (!record) throw missingAsset(build.entry, [path]);
    return { record };
  });
  return [...surveyed, ...lent];
}

/** The live release nearly always knows a path, which spares reading every other manifest. */
function withLiveFirst(ledger: Ledger, live: Version | null): Ledger {
  return (path) => {
    const file = live?.files.get(path);
    return file ? Promise.resolve([{ ...file, release: live?.ref.id }]) : ledger(path);
  };
}

function isForeign(known: LedgerEntry[], { sha256 }: { sha256: string }): boolean {
  const same = known.filter((entry) => entry.sha256 === sha256);
  return same.length === 0 || same.some((entry) => entry.found);
}

/** For a hashed file whose public key is taken. */
export async function surveyHashed(
  run: Run,
  file: BuildFile,
  isSame: boolean,
  known: LedgerEntry[],
): Promise<Surveyed> {
  const other = known.find((entry) => entry.release && plainDigest(entry) !== plainDigest(file));
  const record = isSame ? recordOf(file) : await inOtherEncoding(run, file);
  if (record && !other)
    return { record: { ...record, ...(isForeign(known, record) && { found: true }) } };
  if (other) throw hashClash(file, plainDigest(other));
  const released = known.filter((entry) => entry.release);
  if (!isForeign(released, file)) return { record: recordOf(file), upload: file, mends: true };
  const stored = await readDigests(run.site.files, file.path);
  if (!stored) return { record: recordOf(file), upload: file };
  throw hashClash(file, stored.sha256);
}

/** Turning gzip on or off, or another zlib, changes the bytes but not the file. The stored ones stay. */
async function inOtherEncoding(run: Run, file: BuildFile): Promise<ReleaseFile | null> {
  const { files } = run.site;
  const isPacked = (await files.head(file.path))?.headers['content-encoding'] === 'gzip';
  if (!isPacked && !file.plainSha256) return null;
  const stored = await readDigests(files, file.path);
  const plain = isPacked
    ? await files.read(file.path, (body) =>
        digestsOf(pipeline(body, createGunzip(), () => {})).catch(() => null),
      )
    : stored;
  if (!stored || plain?.sha256 !== plainDigest(file)) return null;
  const headers = { ...file.headers };
  delete headers['content-encoding'];
  const record = { path: file.path, class: file.class, ...stored };
  return isPacked
    ? { ...record, headers: { ...headers, 'content-encoding': 'gzip' }, plainSha256: plain.sha256 }
    : { ...record, headers };
}

async function borrow(run: Run, path: string, known: LedgerEntry[]): Promise<ReleaseFile | null> {
  const read = await run.site.files.read(path, async (body, { headers }) => ({
    ...(await digestsOf(body)),
    headers,
  }));
  if (!read) return null;
  const plainSha256 = known.find((entry) => entry.sha256 === read.sha256)?.plainSha256;
  return {
    path,
    class: 'hashed',
    ...read,
    plainSha256,
    ...(isForeign(known, read) && { found: true }),
  };
}
