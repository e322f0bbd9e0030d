import type { Destination, Notice } from '../build/build.js';
import type { Recall } from '../build/read.js';
import { SnapbackError } from '../common/errors.js';
import { withScratch } from '../common/scratch.js';
import { inBucket } from '../store/location.js';
import { guard } from './checks/guard.js';
import { planChecks } from './checks/plan.js';
import { readHead } from './journal/journal.js';
import { mayPrune, pruneAfterDeploy } from './prune/after-deploy.js';
import { type Announcement, withAnnouncement } from './releases/announce.js';
import { checkId, digestOf, type Manifest, requireManifest } from './releases/manifest.js';
import { Sightings } from './releases/sightings.js';
import { readSource } from './releases/source.js';
import { type Stored, storeRelease, type UploadRequest } from './releases/upload.js';
import { recallVersion } from './releases/version.js';
import type { Run } from './run.js';
import { checkBarrier, raiseBarrier } from './switch/barriers.js';
import { orderOf, switchForward } from './switch/switch.js';
import type { ActivateOptions, DeployOptions, UploadOptions } from './calls.js';
import type { DeployResult, SwitchResult, UploadResult } from './types.js';

/** OSS allows one byte less than S3 does. */
const MAX_KEY_BYTES = 1023;

export function destinationOf({ site: { files } }: Run): Destination {
  const prefix = inBucket(files.location)?.prefix;
  const maxPathBytes = MAX_KEY_BYTES - (prefix ? Buffer.byteLength(prefix) + 1 : 0);
  return { keepsHeaders: files.keepsHeaders, maxPathBytes };
}

/** Asks the store what an upload of these paths will need to know, while the build is being read. */
async function lookAhead(
  run: Run,
  paths: string[],
): Promise<{ seen: Sightings; live: Manifest | undefined }> {
  const seen = new Sightings(run, await readHead(run));
  seen.site.expect(paths);
  const { live } = seen.head.state;
  const manifest = live ? (await recallVersion(run, live))?.manifest : undefined;
  if (manifest) seen.expectRelease(manifest);
  return { seen, live: manifest };
}

function passOn(run: Run, notices: Notice[] = []): void {
  for (const { level, message } of notices) run[level === 'info' ? 'tell' : 'warn'](message);
}

function store(run: Run, request: UploadRequest, announcement: Announcement): Promise<Stored> {
  return run.stage('upload', () => {
    const storing = storeRelease(run, request, announcement);
    const advice = request.build.advise?.();
    return storing.finally(async () => passOn(run, await advice));
  });
}

/** Reads a build folder and lends it to `use`. */
export function withBuild<Options extends UploadOptions, T>(
  run: Run,
  folder: string,
  options: Options,
  use: (run: Run, request: Options & UploadRequest) => Promise<T>,
): Promise<T> {
  const { settings } = run.site;
  if (options.id !== undefined) checkId(options.id);
  checkBarrier(options.barrier);
  return withScratch(async (spool) => {
    let ahead: Awaited<ReturnType<typeof lookAhead>> | undefined;
    const recall: Recall = async (paths) => {
      // A failure is met again when it matters, after any fault in the build.
      ahead = await lookAhead(run, paths).catch(() => undefined);
      const live = options.dryRun ? undefined : ahead?.live;
      // Its upload may have taken headers or bytes from the site, and not from its folder.
      return (
        live && { ...live, isAsBuilt: () => digestOf(live.files, run.rules.access) === live.digest }
      );
    };
    const [build, source] = await run.stage('read', async () => {
      // Loaded only now, so that a rollback does not pay for it.
      const { readBuild } = await import('../build/read.js');
      return Promise.all([
        readBuild(folder, settings, destinationOf(run), spool, recall),
        readSource(folder, options),
      ]);
    });
    passOn(run, build.notices);
    return use(run, { ...options, build, source, seen: ahead?.seen });
  });
}

export function upload(run: Run, request: UploadRequest): Promise<UploadResult> {
  return withAnnouncement(run, async (announcement) => {
    const { manifest, uploaded, files } = await store(run, request, announcement);
    if (!request.dryRun) await raiseBarrier(run, manifest, request);
    return {
      site: run.site.name,
      id: manifest.id,
      uploaded,
      files,
      timings: run.timings,
      warnings: run.warnings,
    };
  });
}

export async function deploy(
  run: Run,
  request: UploadRequest & DeployOptions & { standsFor?: string[] },
  kind: 'deploy' | 'promote' = 'deploy',
): Promise<DeployResult> {
  // Bad options are refused before anything is uploaded.
  const checks = await planChecks(run, request);
  const order = { ...orderOf(kind, request), isChecked: checks !== null };
  let isPruneDue: Promise<boolean> | undefined;
  const switching = withAnnouncement(run, async (announcement) => {
    const stored = await store(
      run,
      { ...request, isDeployed: true, deployedBy: order.pipeline },
      announcement,
    );
    const { manifest, uploaded, files } = stored;
    // The journal protects the release from its commit on, so these need not wait for the switch.
    const onCommit = (): void => {
      void announcement.withdraw();
      isPruneDue = mayPrune(run);
    };
    const head = request.barrier === undefined ? stored.head : undefined;
    try {
      if (!request.dryRun) await raiseBarrier(run, manifest, request);
      const result = await switchForward(
        run,
        { ...stored, head },
        { ...order, onCommit },
        request.from,
      );
      return { ...result, uploaded, files };
    } catch (error) {
      if (!(error instanceof SnapbackError)) throw error;
      const isRefusal = error.exitCode === 3 && !('outcome' in error.details) && !request.dryRun;
      const message = `${error.message}${isRefusal ? ` The build is stored as ${manifest.id}.` : ''}`;
      const details = { site: run.site.name, id: manifest.id, uploaded, files, ...error.details };
      throw new SnapbackError(error.code, message, error.hint, details);
    }
  });
  const result = await guard(run, checks, switching, request);
  if (request.dryRun || result.outcome === 'unchanged') return result;
  const pruned = await pruneAfterDeploy(run, isPruneDue);
  return { ...result, pruned, timings: run.timings, warnings: run.warnings };
}

export async function activate(
  run: Run,
  id: string,
  options: ActivateOptions,
  scheduledAt?: string,
): Promise<SwitchResult> {
  const checks = await planChecks(run, options);
  const order = { ...orderOf('activate', options), isChecked: checks !== null, scheduledAt };
  if (options.barrier !== undefined && !options.dryRun) {
    await readHead(run);
    await raiseBarrier(run, await requireManifest(run, id), options);
  }
  return guard(run, checks, switchForward(run, id, order, options.from), options);
}
