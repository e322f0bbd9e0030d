import { SnapbackError } from '../common/errors.js';
import { variable } from '../config/environment.js';

const SLACK_ORIGINS = ['https://hooks.slack.com', 'https://hooks.slack-gov.com'];

interface SlackSettings {
  secret: string;
  /** Who may change a site that has no list of its own. */
  users: string[];
  /** Where replies may go. */
  origins: string[];
}

const listIn = (name: string): string[] => variable(name)?.match(/[^\s,;"'[\]]+/g) ?? [];

function originOf(text: string): string {
  const url = URL.parse(text);
  if (url && /^https?:$/.test(url.protocol)) return url.origin;
  throw new SnapbackError(
    'bad-settings',
    'SLACK_RESPONSE_ORIGINS has an entry that is not a web address.',
    'List origins such as https://slack-proxy.example.com, separated by commas.',
  );
}

/** Null without the signing secret. */
export function readSlackSettings(): SlackSettings | null {
  const secret = variable('SLACK_SIGNING_SECRET');
  if (!secret) return null;
  return {
    secret,
    users: listIn('SLACK_ALLOWED_USERS'),
    origins: [...SLACK_ORIGINS, ...listIn('SLACK_RESPONSE_ORIGINS').map(originOf)],
  };
}
