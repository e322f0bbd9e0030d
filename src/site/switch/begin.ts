import { SnapbackError } from '../../common/errors.js';
import { InDoubt } from '../journal/create-once.js';
import { commit, type Head } from '../journal/journal.js';
import type { Change, SiteState } from '../journal/state.js';
import { changesBetween, describeRelease } from '../releases/listing.js';
import type { Run } from '../run.js';
import { withRejectedTabs } from '../tabs/beacon.js';
import type { CheckResult, LastSwitch, SwitchResult } from '../types.js';
import { afterCrossing, barred, barriersCrossed, describeBarriers } from './barriers.js';
import { carryOut, resultOf } from './carry-out.js';
import { NOT_REVERTED } from './decide.js';
import { type Pipeline, withPipeline } from './pipelines.js';
import type { Prepared } from './prepare.js';
import { afterMove, withMark } from './transitions.js';
import { planWayBack } from './way-back.js';

export interface Order {
  kind: LastSwitch['kind'] | 'finish';
  reason: string;
  wait: number;
  resume?: boolean;
  dryRun?: boolean;
  isRepeat?: boolean;
  since?: string;
  crossBarrier?: boolean;
  pipeline?: Pipeline;
  /** A check will follow. */
  isChecked?: boolean;
  /** The time of the schedule that this carries out. */
  scheduledAt?: string;
  onCommit?: () => void;
  /** For an automatic rollback: the check that failed, and the switch that it was made on. */
  failed?: { op: string; check: CheckResult };
}

const crossedBy = (state: SiteState, { live, target }: Prepared): SiteState['barriers'] =>
  barriersCrossed(state, live?.manifest, target.manifest);

function moved(run: Run, head: Head, order: Order, prepared: Prepared, op: string): SiteState {
  const { kind, reason, resume = false } = order;
  const state = withPipeline(head.state, order.pipeline ?? prepared.target.manifest.pipeline);
  const { from, live, target } = prepared;
  if (kind === 'finish') {
    const lastSwitch = state.lastSwitch && { ...state.lastSwitch, outcome: 'pending' as const };
    return { ...state, lastSwitch, hold: resume ? null : state.hold };
  }
  const isAdopted = from !== null && from.id !== state.live?.id;
  const next = afterMove(state, {
    op,
    record: head.number + 1,
    kind,
    // Stray files that were here first are kept, but with no entry page they are no site to go back to.
    from: isAdopted && !live?.manifest.entry ? null : from,
    to: target.ref,
    by: run.by,
    reason,
    at: run.now(),
    holds: kind === 'rollback' && run.site.settings.holdOnRollback && !order.failed,
    resumes: resume,
    isChecked: order.isChecked ?? false,
    isScheduled: order.scheduledAt !== undefined,
  });
  const leavesRejected = next.rejected.some(({ id }) => id === live?.ref.id);
  return {
    ...next,
    rules: run.rules,
    pins: isAdopted ? [...next.pins, from.id] : next.pins,
    barriers: afterCrossing(state, crossedBy(state, prepared), target.ref.id, kind === 'rollback'),
    wayBack: kind !== 'rollback' && live ? planWayBack(run, live) : null,
    tabs: withRejectedTabs(state, leavesRejected ? live : undefined, target),
  };
}

function preview(
  run: Run,
  state: SiteState,
  next: SiteState,
  order: Order,
  prepared: Prepared,
): SwitchResult {
  const { live, target } = prepared;
  const move = {
    from: next.lastSwitch?.from ?? null,
    to: target.ref.id,
    outcome: 'planned' as const,
  };
  return {
    ...resultOf(run, next, move),
    plan: {
      ...changesBetween(live?.files.values() ?? [], target.files.values()),
      fromRelease: live ? describeRelease(state, live.manifest) : null,
      toRelease: describeRelease(state, target.manifest),
      finishes: order.kind === 'finish',
      notReverted: NOT_REVERTED,
      barriers: describeBarriers(crossedBy(state, prepared)),
    },
  };
}

/** Commits a prepared switch and carries it out. Returns null if another writer was first. */
export async function begin(
  run: Run,
  head: Head,
  order: Order,
  prepared: Prepared,
): Promise<SwitchResult | null> {
  const { target, before, suspects, scope, note } = prepared;
  const op = run.site.newId();
  const next = withMark(moved(run, head, order, prepared, op), op, run.now(), scope);
  if (order.dryRun) return preview(run, head.state, next, order, prepared);
  const crossed = crossedBy(head.state, prepared);
  if (crossed.length > 0 && !order.crossBarrier) throw barred(crossed, target.ref.id);

  const { op: switchOp = op, from = null, kind } = next.lastSwitch ?? {};
  const to = target.ref.id;
  const change: Change = {
    action: order.kind,
    op,
    from,
    to,
    reason: order.reason,
    check: order.failed?.check && { ...order.failed.check },
  };
  run.emit({ type: 'switching', from, to });
  const committed = await run
    .stage('commit', () => commit(run, head, change, next))
    .catch((error: unknown) => {
      if (!(error instanceof InDoubt)) throw error;
      const details = { ...resultOf(run, head.state, { from, to, outcome: 'interrupted' }) };
      throw new SnapbackError(
        'interrupted',
        `${error.message} No file was switched.`,
        error.hint,
        details,
      );
    });
  if (!committed) return null;
  run.lastSwitch = committed.state.lastSwitch;
  order.onCommit?.();
  if (note) run.tell(note);
  const job = {
    op,
    switchOp,
    target,
    before,
    suspects,
    pressesOn: kind === 'rollback',
    isRepeat: order.isRepeat ?? false,
  };
  return carryOut(run, committed, job, order.wait);
}
