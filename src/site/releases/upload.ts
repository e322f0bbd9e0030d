import type { Build, BuildFile } from '../../build/build.js';
import { stopwatch } from '../../common/clock.js';
import { hasCode } from '../../common/errors.js';
import { allEnded } from '../../common/parallel.js';
import { writeDocument } from '../documents.js';
import { type Head, readHead } from '../journal/journal.js';
import { leavePointer } from '../journal/pointer.js';
import { tryProtection } from '../journal/protection.js';
import type { Protection, SiteState } from '../journal/state.js';
import { ABANDONED_AFTER } from '../prune/plan.js';
import type { Run } from '../run.js';
import type { UploadOptions } from '../calls.js';
import type { PlannedFile, Source, Uploaded } from '../types.js';
import type { Announcement } from './announce.js';
import { passGate } from './gate.js';
import { claimId, identify } from './ids.js';
import { digestOf, entryKey, type Manifest, manifestKey, type Placed } from './manifest.js';
import { enterInOrder } from './order.js';
import { refusePublicState } from './public-state.js';
import { type Lend, send } from './send.js';
import { Sightings } from './sightings.js';
import { storeSnapshot } from './snapshots.js';
import { type Candidate, survey, type Surveyed } from './survey.js';
import { recallVersion, type Version } from './version.js';

export interface UploadRequest extends UploadOptions {
  build: Build;
  source: Source;
  /** What was asked of the store while the build was being read. */
  seen?: Sightings;
  /** For a build whose files are not on this machine. */
  lend?: Lend;
  /** A switch to it follows. */
  isDeployed?: boolean;
  /** The run that deploys it. */
  deployedBy?: Manifest['pipeline'];
}

export interface Stored {
  manifest: Manifest;
  uploaded: Uploaded;
  /** Hashed files that this upload wrote, with the headers that the manifest gives them. */
  fresh: ReadonlySet<string>;
  isGuarded: () => boolean;
  /** For a deploy: the journal as it stood when the upload ended. */
  head?: Head;
  /** With `dryRun` only. */
  files?: PlannedFile[];
}

interface Upload extends Candidate {
  request: UploadRequest;
  digest: string;
  kept: Manifest | null;
  state: SiteState;
  live: Version | null;
}

/** Stores a build as a release. No prune touches it while `announcement` stands. */
export async function storeRelease(
  run: Run,
  request: UploadRequest,
  announcement: Announcement,
): Promise<Stored> {
  const { build, dryRun } = request;
  const seen = request.seen ?? new Sightings(run, run.memory.head ?? (await readHead(run)));
  const { state } = seen.head;
  seen.expectBuild(build);
  const digest = build.digest ?? digestOf(build.files, run.rules.access);
  const [{ id, kept }, borrowed, live] = await Promise.all([
    identify(run, request, digest, state.live),
    passGate(run, build),
    state.live && recallVersion(run, state.live),
  ]);
  const upload = { request, id, digest, build, borrowed, kept, isKept: kept !== null, state, live };

  // Nothing prunes the live release, so finding it whole needs no announcement.
  if (dryRun || (kept && id === state.live?.id)) {
    const isHeadKnown = dryRun || !request.isDeployed || request.seen?.isRecent();
    const [surveyed, head] = await Promise.all([
      survey(run, upload, live, seen),
      isHeadKnown ? seen.head : readHead(run),
    ]);
    const stored = summary(
      manifestOf(run, upload, placeOf(run, upload, seen.head), surveyed),
      surveyed,
    );
    if (dryRun) return { ...stored, files: plannedFiles(build, surveyed) };
    if (stored.uploaded.files === 0) return { ...stored, head };
  }

  if (!state.live && !request.allowPublicState) await refusePublicState(run);
  await leavePointer(run);
  // After a long pause a prune may have taken this upload for abandoned, so it looks again.
  let stored = await attempt(run, upload, announcement, seen);
  while (!stored) stored = await attempt(run, upload, announcement);
  return stored;
}

async function attempt(
  run: Run,
  upload: Upload,
  announcement: Announcement,
  seen?: Sightings,
): Promise<Stored | null> {
  const { request, id, digest, build } = upload;
  const sinceAnnounced = stopwatch(run.site.clock);
  const isRecent = (): boolean => sinceAnnounced() <= ABANDONED_AFTER / 2;
  const { surveyed, head, protection } = await surveyAnnounced(run, upload, announcement, seen);
  const place = placeOf(run, upload, head);
  const lend: Lend = request.lend ?? ((file, use) => use(file));
  const takeId = async (): Promise<void> => {
    await allEnded([claimId(run, id, digest, protection), enterInOrder(run, place)]);
    const entry = surveyed.find(({ record }) => record.path === build.entry)?.upload;
    if (!entry) return;
    await lend(entry, (content) =>
      storeSnapshot(run, entryKey(id), { ...content, headers: entry.headers }),
    );
  };
  // An id that a person chose stays free for another build until all of this one is stored.
  const isChosen = request.id !== undefined;
  const [, isCreateOnly] = await allEnded([
    isChosen || takeId(),
    send(run, { entry: build.entry, lend }, surveyed, protection),
  ]);
  if (isChosen && isRecent()) await takeId();
  if (!isRecent()) return null;

  const manifest = manifestOf(run, upload, place, surveyed);
  const [, now] = await allEnded([
    writeDocument(run, manifestKey(id), manifest),
    // For the switch, which meets any failure again.
    request.isDeployed ? readHead(run).catch(() => undefined) : undefined,
  ]);
  announcement.accountedFor();
  return { ...summary(manifest, surveyed), isGuarded: () => isCreateOnly && isRecent(), head: now };
}

const toWrite = (surveyed: Surveyed[] = []): BuildFile[] =>
  surveyed.flatMap(({ upload }) => (upload?.class === 'hashed' ? [upload] : []));

/** Announces the upload, and finds what it has to send. What was `seen` before may still hold. */
async function surveyAnnounced(
  run: Run,
  upload: Upload,
  announcement: Announcement,
  seen: Sightings | undefined,
): Promise<{ surveyed: Surveyed[]; head: Head; protection: Protection }> {
  const { id, digest, build, borrowed, live, state } = upload;
  const early =
    seen &&
    (await survey(run, upload, live, seen).catch((error: unknown) => {
      // A prune may be deleting the very file that is in the way.
      if (hasCode(error, 'hash-clash') || hasCode(error, 'missing-asset')) return undefined;
      throw error;
    }));
  const needs = {
    releases: [{ id, digest }],
    paths: [...build.files.map((file) => file.path), ...borrowed],
    snapshots: build.files.filter((file) => file.class === 'mutable').map((file) => file.sha256),
  };
  const [head, protection] = await allEnded([
    announcement.announce(needs, toWrite(early)),
    tryProtection(run, state.protection),
  ]);
  // Without create-if-absent, only a recent look keeps a hashed file from being overwritten.
  const isCurrent = early && seen.holdAt(head) && protection !== 'listing';
  const surveyed = isCurrent ? early : await survey(run, upload, live, new Sightings(run, head));
  await announcement.willWrite(toWrite(surveyed));
  return { surveyed, head, protection };
}

const placeOf = (run: Run, { id, kept }: Upload, head: Head): Placed => ({
  id,
  after: kept?.after ?? head.number,
  createdAt: kept?.createdAt ?? run.now(),
});

function manifestOf(run: Run, upload: Upload, place: Placed, surveyed: Surveyed[]): Manifest {
  const { request, digest, build, kept } = upload;
  const older = new Map(kept?.files.map((file) => [file.path, file]));
  const files = surveyed.map(({ record }) =>
    older.has(record.path) ? { ...older.get(record.path), ...record } : record,
  );
  const paths = new Set(files.map((file) => file.path));
  return {
    ...place,
    digest,
    by: run.by,
    source: { ...request.source },
    access: { ...run.rules.access },
    ...kept,
    recipe: build.recipe,
    pipeline: request.deployedBy ?? kept?.pipeline,
    entry: build.entry,
    loads: build.loads.filter((path) => paths.has(path)),
    files,
  };
}

function summary(manifest: Manifest, surveyed: Surveyed[]): Stored {
  const sent = surveyed.flatMap(({ upload }) => upload ?? []);
  const bytes = sent.reduce((sum, file) => sum + file.size, 0);
  return {
    manifest,
    isGuarded: () => false,
    uploaded: { files: sent.length, bytes, reused: surveyed.length - sent.length },
    fresh: new Set(sent.filter((file) => file.class === 'hashed').map((file) => file.path)),
  };
}

function plannedFiles(build: Build, surveyed: Surveyed[]): PlannedFile[] {
  const reasons = new Map(build.files.map((file) => [file.path, file.reason]));
  return surveyed.map(({ record, upload }) => ({
    path: record.path,
    class: record.class,
    reason: reasons.get(record.path) ?? 'borrowed from the site',
    size: record.size,
    upload: upload !== undefined,
  }));
}
