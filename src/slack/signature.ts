import { createHmac, timingSafeEqual } from 'node:crypto';
import { MINUTE, SECOND } from '../common/duration.js';

export const SIGNATURE_LIFETIME = 5 * MINUTE;

interface Signed {
  signature: string;
  /** In seconds. */
  timestamp: string;
  body: Uint8Array;
}

export function isFromSlack(
  { signature, timestamp, body }: Signed,
  secret: string,
  now: number,
): boolean {
  const isFresh = Math.abs(now - Number(timestamp) * SECOND) <= SIGNATURE_LIFETIME;
  if (!isFresh || !/^v0=[0-9a-f]{64}$/.test(signature)) return false;
  const expected = createHmac('sha256', secret).update(`v0:${timestamp}:`).update(body).digest();
  return timingSafeEqual(expected, Buffer.from(signature.slice(3), 'hex'));
}
