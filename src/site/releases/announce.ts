import { readHead, type Head } from '../journal/journal.js';
import { outwaitPrune } from '../prune/lease.js';
import type { Run } from '../run.js';
import { type Intent, intentKey, readIntent, writeIntent, type WrittenFile } from './intents.js';

type Needs = Pick<Intent, 'releases' | 'paths' | 'snapshots'>;

/** Tells every prune what a writer relies on, from before it looks until it is withdrawn. */
export class Announcement {
  private readonly key: string;
  private needs: Needs | undefined;
  private readonly written = new Map<string, WrittenFile>();
  /** Files may be in the store that only this announcement accounts for. */
  private hasOrphans = false;
  private unanswered = 0;
  private withdrawal: Promise<void> | undefined;

  constructor(private readonly run: Run) {
    this.key = intentKey('uploads', run.site.newId());
  }

  /**
   * Returns once no prune can delete any of these, with the journal as it then stands. Naming the
   * files that it is `likely` to write spares `willWrite` a request.
   */
  async announce(needs: Needs, likely: readonly WrittenFile[] = []): Promise<Head> {
    if (!this.needs) this.unanswered = this.run.site.state.unansweredWrites;
    this.needs = needs;
    this.add(likely);
    await this.store();
    const head = await readHead(this.run);
    const { pruning } = head.state;
    if (!pruning) return head;
    const condemned = await readIntent(this.run, intentKey('prunes', pruning.op));
    const isClear = condemned && condemned !== 'damaged' && !overlaps(needs, condemned);
    return isClear ? head : outwaitPrune(this.run, head);
  }

  /** Records what is about to be stored, so that it can be cleared away if this writer dies. */
  async willWrite(files: readonly WrittenFile[]): Promise<void> {
    this.hasOrphans = true;
    if (this.add(files)) await this.store();
  }

  /** A manifest or a record of edits now refers to everything that was written. */
  accountedFor(): void {
    this.hasOrphans = false;
  }

  async withdraw(): Promise<void> {
    // A manifest whose first attempt went unanswered may land again, and must find its files.
    const isInDoubt = this.run.site.state.unansweredWrites > this.unanswered;
    if (!this.needs || this.hasOrphans || isInDoubt) return;
    // One that is left behind only delays a prune, which clears it away in time.
    await (this.withdrawal ??= this.run.site.state.remove([this.key]).catch(() => {}));
  }

  /** Whether any was new. */
  private add(files: readonly WrittenFile[]): boolean {
    const before = this.written.size;
    for (const file of files) this.written.set(file.path, file);
    return this.written.size > before;
  }

  private async store(): Promise<void> {
    if (!this.needs) return;
    await writeIntent(this.run, this.key, {
      at: this.run.now(),
      ...this.needs,
      written: [...this.written.values()].map(({ path, size, sha256, md5 }) => ({
        path,
        size,
        sha256,
        md5,
      })),
    });
  }
}

export async function withAnnouncement<T>(
  run: Run,
  work: (announcement: Announcement) => Promise<T>,
): Promise<T> {
  const announcement = new Announcement(run);
  try {
    return await work(announcement);
  } finally {
    await announcement.withdraw();
  }
}

function overlaps(needs: Needs, condemned: Intent): boolean {
  const [paths, snapshots] = [new Set(needs.paths), new Set(needs.snapshots)];
  return (
    condemned.releases.some(({ id }) => needs.releases.some((needed) => needed.id === id)) ||
    condemned.written.some(({ path }) => paths.has(path)) ||
    condemned.snapshots.some((sha256) => snapshots.has(sha256))
  );
}
