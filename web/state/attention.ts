import type { SiteSummary } from '../../src/server/types.js';
import { ago } from '../words/format.js';
import { t } from '../words/index.js';

interface Notice {
  tone: 'bad' | 'warn' | 'info';
  icon: string;
  title: string;
  text: string;
  /** What would put it right. */
  action?: 'resume' | 'finish' | 'repair';
}

const bad = (title: string, text: string, action?: Notice['action']): Notice => ({
  tone: 'bad',
  icon: 'alert',
  title,
  text,
  action,
});

const warn = (...notice: Parameters<typeof bad>): Notice => ({ ...bad(...notice), tone: 'warn' });

function aboutSwitch({ status }: SiteSummary): Notice[] {
  const { to = '', outcome, check } = status?.lastSwitch ?? {};
  if (outcome === 'pending')
    return [{ tone: 'info', icon: 'spinner', title: t.switching, text: t.switchingText(to) }];
  if (outcome === 'interrupted') return [bad(t.interrupted, t.interruptedText(to), 'finish')];
  if (check?.status === 'failed') return [bad(t.checkFailed, t.checkFailedText(to))];
  if (outcome === 'unconfirmed') return [warn(t.unconfirmed, t.unconfirmedText(to), 'finish')];
  if (check?.status === 'pending') return [warn(t.checkPending, t.checkPendingText(to))];
  // The last warning of a store that is ordered by listing is a note, and needs nobody.
  const others = status?.warnings.slice(0, status.protection === 'listing' ? -1 : undefined) ?? [];
  return others.map((warning) => warn(t.needsRepair, warning, 'repair'));
}

/** What a person should know of a site, the gravest first. */
export function noticesOf(site: SiteSummary): Notice[] {
  const { error, status } = site;
  const notices = aboutSwitch(site);
  if (error) {
    const text = [status && t.lastKnown, error.message, error.hint].filter(Boolean).join(' ');
    notices.unshift(bad(error.code === 'unreachable' ? t.storeDown : t.storeFails, text));
  }
  if (status?.hold) {
    const { by, at, reason } = status.hold;
    notices.push({ ...warn(t.held, t.heldText(by, ago(at), reason), 'resume'), icon: 'pause' });
  }
  return notices;
}

export const needsAttention = (site: SiteSummary): boolean => noticesOf(site).length > 0;

export const mayDo = ({ role }: SiteSummary, { action }: Notice): boolean =>
  action !== undefined && (role === 'admin' || (role === 'operator' && action !== 'repair'));
