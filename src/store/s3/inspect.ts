import type { LifecycleRule } from '@aws-sdk/client-s3';
import { count } from '../../common/text.js';
import type { ExpiryRule } from '../store.js';
import type { S3Connection } from './client.js';
import { unsigned } from './wire.js';

// What only `doctor` asks of a bucket.

type Send = S3Connection['send'];

/** Classes whose objects must be restored before they can be read, on S3 and on OSS. */
const ARCHIVE = /^GLACIER$|ARCHIVE$/i;

function whenOf({ Days, Date }: { Days?: number; Date?: Date }): string | undefined {
  if (Days !== undefined) return `after ${count(Days, 'day')}`;
  return Date && `from ${Date.toISOString().slice(0, 10)}`;
}

function expiryOf(rule: LifecycleRule): ExpiryRule[] {
  const { ID: id = '', Filter, Status, Expiration = {}, Transitions = [] } = rule;
  // Snapback tags nothing.
  if (Status !== 'Enabled' || Filter?.Tag || Filter?.And?.Tags?.length) return [];
  const prefix = Filter?.And?.Prefix ?? Filter?.Prefix ?? rule.Prefix ?? '';
  const archiving = Transitions.find(({ StorageClass = '' }) => ARCHIVE.test(StorageClass));
  const [archived, expired] = [archiving && whenOf(archiving), whenOf(Expiration)];
  if (archived) return [{ id, prefix, effect: 'archives', when: archived }];
  return expired ? [{ id, prefix, effect: 'expires', when: expired }] : [];
}

export function readExpiryRules(send: Send, bucket: string): Promise<ExpiryRule[] | null> {
  return send<ExpiryRule[] | null>(
    {
      action: 's3:GetLifecycleConfiguration',
      bucket,
      key: '',
      answer: ({ name, status = 0 }) => {
        if (name.startsWith('NoSuchLifecycle')) return [];
        return [400, 404, 405, 501].includes(status) ? null : undefined;
      },
    },
    async ({ sdk, client, abortSignal }) => {
      const command = new sdk.GetBucketLifecycleConfigurationCommand({ Bucket: bucket });
      const { Rules } = await client.send(command, { abortSignal });
      // A server that does not know the request answers it with a listing.
      return Rules?.flatMap(expiryOf) ?? null;
    },
  );
}

export function isPublic(send: Send, bucket: string, key: string): Promise<boolean> {
  return send(
    {
      action: 's3:GetObject',
      bucket,
      key,
      answer: ({ status = 0 }) => ([400, 401, 403, 404].includes(status) ? false : undefined),
    },
    async ({ sdk, client, abortSignal }) => {
      const command = unsigned(new sdk.HeadObjectCommand({ Bucket: bucket, Key: key }));
      await client.send(command, { abortSignal });
      return true;
    },
  );
}
