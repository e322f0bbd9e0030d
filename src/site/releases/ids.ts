import * as z from 'zod/mini';
import { sha256Of } from '../../common/content.js';
import { SnapbackError } from '../../common/errors.js';
import { decodeDocument, encodeDocument } from '../documents.js';
import { createOnceAnyway, readCreated } from '../journal/create-once.js';
import type { Protection, VersionRef } from '../journal/state.js';
import type { Run } from '../run.js';
import type { Source } from '../types.js';
import { checkId, type Manifest, readManifest } from './manifest.js';
import { recallVersion } from './version.js';

// Words that are spelt as they sound, and that do not sound like one another.
const ADJECTIVES = (
  'amber basic bold brave brisk calm clever cosmic crisp dusty eager early fancy fast fresh frosty ' +
  'gentle giant glad golden grand green happy humble icy jolly keen kind lively lucky lunar magic ' +
  'mellow merry mild misty modest noble olive orange pink polar proud purple quick rapid royal ' +
  'rustic sandy sharp silent silver simple smart solid steady sunny swift tall tidy urban vivid ' +
  'warm witty'
).split(' ');
const NOUNS = (
  'acorn apple badger banjo beaver bison cabin cactus camel canyon cedar cherry cliff cloud comet ' +
  'coral crane delta dolphin eagle ember falcon fern forest fox garden glacier heron hill island ' +
  'jungle kettle koala lagoon lake lemon lion lotus mango maple meadow melon moon ocean otter owl ' +
  'panda pebble pepper piano planet pony rabbit raven river robin rocket spider summit tiger ' +
  'tulip valley walnut zebra'
).split(' ');

const claimSchema = z.looseObject({ digest: z.string() });

const claimName = (id: string): string => `ids/${id}/claim`;

const idTaken = (id: string): SnapbackError =>
  new SnapbackError(
    'id-taken',
    `The id ${id} already belongs to a release with other files or headers.`,
    'Give another --id, or leave it out to have one made.',
  );

function isClaimedFor(claim: string | null, id: string, digest: string): boolean {
  const decoded =
    claim === null ? 'damaged' : decodeDocument(claim, claimSchema, `${claimName(id)}.json`);
  return decoded === 'damaged' || decoded.digest === digest;
}

async function isIdFree(run: Run, id: string, digest: string): Promise<boolean> {
  return isClaimedFor(await readCreated(run, claimName(id)), id, digest);
}

/** The same build of the same commit gets the same id, so running a job again adds nothing. */
function madeId(digest: string, source: Source, attempt: number): string {
  const seed = sha256Of(JSON.stringify([digest, source.commit, source.message, attempt]));
  const pick = (at: number, among: number): number => parseInt(seed.slice(at, at + 8), 16) % among;
  const words = [ADJECTIVES[pick(0, ADJECTIVES.length)], NOUNS[pick(8, NOUNS.length)]];
  return [...words, 10 + pick(16, 90)].join('-');
}

/** The id that a build is to have, and the manifest that it has if it was stored before. */
export async function identify(
  run: Run,
  { id: given, source }: { id?: string; source: Source },
  digest: string,
  live: VersionRef | null,
): Promise<{ id: string; kept: Manifest | null }> {
  if (live?.digest === digest && (given ?? live.id) === live.id)
    return { id: live.id, kept: (await recallVersion(run, live))?.manifest ?? null };
  for (let attempt = 0; ; attempt++) {
    const id = given === undefined ? madeId(digest, source, attempt) : checkId(given);
    const [isFree, stored] = await Promise.all([isIdFree(run, id, digest), readManifest(run, id)]);
    const kept = stored === 'damaged' ? null : stored;
    if (isFree && (kept?.digest ?? digest) === digest) return { id, kept };
    if (given !== undefined) throw idTaken(id);
  }
}

/** Binds an id to its content for good, so two uploads can never mix their files under it. */
export async function claimId(
  run: Run,
  id: string,
  digest: string,
  protection: Protection,
): Promise<void> {
  const claim = encodeDocument({ digest });
  const stored = await createOnceAnyway(run, claimName(id), claim, protection);
  if (!isClaimedFor(stored, id, digest)) throw idTaken(id);
}
