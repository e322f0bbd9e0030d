import { Readable } from 'node:stream';
import type { ListObjectsV2CommandOutput } from '@aws-sdk/client-s3';
import type { AwsFailure } from '../../common/aws.js';
import { bytesOf, type Chunks, type Content } from '../../common/content.js';
import { asSnapbackError } from '../../common/errors.js';
import { inBatches, mapParallel } from '../../common/parallel.js';
import { encodePath } from '../../common/text.js';
import { copyThroughHere } from '../download.js';
import type * as store from '../store.js';
import { unchanged } from '../unchanged.js';
import { type Attempt, type Request, type S3Connection, UPLOAD_RATE } from './client.js';
import { BulkPuts, type OnSigned, type Signed } from './direct-put.js';
import { isPublic, readExpiryRules } from './inspect.js';
import { NOT_A_LISTING } from './errors.js';
import { objectInfo, plainEtag, writeFields } from './headers.js';
import { takePlainEntries } from './plain-listing.js';
import { watched, whileStreaming } from './streams.js';
import { acceptingGzip, intercepted, observed, withContentMd5, withHeaders } from './wire.js';

export { S3Connection } from './client.js';

const PAGE = 1000;
const SENT_FROM_MEMORY = 256 * 1024;
/** The slowest rate allowed for, in bytes a millisecond. */
const COPY_RATE = 5000;
/** What sockets may still hold once a stream has been read to its end. */
const BUFFERED = 512 * 1024;

const isAbsent = ({ status, name }: AwsFailure): boolean =>
  status === 404 && name !== 'NoSuchBucket';

const isUnsupported = ({ status, name }: AwsFailure): boolean =>
  status === 501 || name === 'NotImplemented';

/** The SDK reads any XML as an empty listing, and a site that looks empty is a dangerous thing. */
function checkedListing(page: ListObjectsV2CommandOutput): ListObjectsV2CommandOutput {
  if ((page.IsTruncated ?? page.Name ?? page.KeyCount ?? page.Contents) !== undefined) return page;
  throw Object.assign(new Error(), { name: NOT_A_LISTING });
}

export class S3Store implements store.Store {
  readonly keepsHeaders = true;
  readonly location: string;
  private readonly root: string;
  private readonly bulk: BulkPuts;

  constructor(
    private readonly connection: S3Connection,
    private readonly bucket: string,
    prefix: string,
  ) {
    this.bulk = new BulkPuts(connection);
    this.root = prefix && `${prefix}/`;
    this.location = `s3://${bucket}${prefix && `/${prefix}`}`;
  }

  get unansweredWrites(): number {
    return this.connection.unansweredWrites;
  }

  async head(key: string): Promise<store.ObjectInfo | null> {
    const request: Request<store.ObjectInfo | null | 'refused'> = {
      ...this.doing('s3:GetObject', key),
      answer: ({ status }) =>
        status === 404 ? null : status === 400 || status === 403 ? 'refused' : undefined,
    };
    const found = await this.send(request, async ({ sdk, client, abortSignal }) =>
      objectInfo(key, await client.send(new sdk.HeadObjectCommand(this.at(key)), { abortSignal })),
    );
    // The answer to a HEAD has no body, so only a GET can say why.
    return found === 'refused' ? this.read(key, (_, info) => Promise.resolve(info)) : found;
  }

  read<T>(
    key: string,
    consume: (body: Chunks, info: store.ObjectInfo) => Promise<T>,
  ): Promise<T | null> {
    return this.send(this.reading(key), async ({ sdk, client, abortSignal, progress }) => {
      const command = acceptingGzip(new sdk.GetObjectCommand(this.at(key)));
      const output = await client.send(command, { abortSignal });
      const body = output.Body as Readable;
      try {
        return await consume(watched(body, progress), objectInfo(key, output));
      } catch (error) {
        // The consumer's own failure, such as a full disk, is not the network's.
        const isBroken = body.errored && body.errored === error;
        throw isBroken || abortSignal.aborted ? error : asSnapbackError(error);
      } finally {
        body.destroy();
      }
    });
  }

  async put(
    key: string,
    content: Content,
    options: store.PutOptions,
  ): ReturnType<store.Store['put']> {
    const { source } = content;
    const whole =
      source instanceof Uint8Array
        ? source
        : content.size <= SENT_FROM_MEMORY
          ? await bytesOf(unchanged(key, content))
          : undefined;
    if (!options.isBulk || !whole) return this.putThroughSdk(key, content, whole, options);
    return this.bulk.put(this.root + key, { ...content, source: whole }, options, (onSigned) =>
      this.putThroughSdk(key, content, whole, options, onSigned),
    );
  }

  private putThroughSdk(
    key: string,
    content: Content,
    whole: Uint8Array | undefined,
    options: store.PutOptions,
    onSigned?: OnSigned,
  ): ReturnType<store.Store['put']> {
    const { ifAbsent } = options;
    const request: Request<'stored' | 'exists' | 'condition-refused'> = {
      ...this.doing('s3:PutObject', key),
      extraTime: (whole ? content.size : BUFFERED) / UPLOAD_RATE,
      answer: (failure) => {
        if (!ifAbsent) return undefined;
        if (failure.status === 412 || failure.name === 'FileAlreadyExists') return 'exists';
        return isUnsupported(failure) ? 'condition-refused' : undefined;
      },
    };
    return this.send(request, async ({ sdk, client, abortSignal, progress }) => {
      const body = whole ?? Readable.from(watched(unchanged(key, content), progress));
      const command = new sdk.PutObjectCommand({
        ...this.at(key),
        ...writeFields(options, content.sha256),
        Body: body,
        ContentLength: content.size,
        ContentMD5: Buffer.from(content.md5, 'hex').toString('base64'),
        IfNoneMatch: ifAbsent === 'if-none-match' ? '*' : undefined,
      });
      withHeaders(command, {
        'x-amz-content-sha256': content.sha256,
        ...(ifAbsent === 'forbid-overwrite' && { 'x-oss-forbid-overwrite': 'true' }),
      });
      if (onSigned) observed(command, (request) => onSigned(client, request as Signed));
      const sent = client.send(command, { abortSignal });
      if (body instanceof Readable) await whileStreaming(body, sent);
      await sent;
      return 'stored' as const;
    });
  }

  copy(
    source: store.CopySource,
    key: string,
    options: store.WriteOptions,
  ): Promise<'copied' | 'no-source'> {
    const from = source.store;
    if (!(from instanceof S3Store) || from.connection !== this.connection) {
      return copyThroughHere(source, this, key, options);
    }
    const request: Request<'copied' | 'no-source'> = {
      ...this.doing('s3:PutObject', key),
      extraTime: source.size / COPY_RATE,
      answer: (failure) => (isAbsent(failure) ? 'no-source' : undefined),
    };
    return this.send(request, async ({ sdk, client, abortSignal }) => {
      const command = new sdk.CopyObjectCommand({
        ...this.at(key),
        ...writeFields(options, source.sha256),
        CopySource: encodePath(`${from.bucket}/${from.root}${source.key}`),
        MetadataDirective: 'REPLACE',
      });
      await client.send(command, { abortSignal });
      return 'copied' as const;
    });
  }

  async list(prefix: string, options: store.ListOptions = {}): Promise<store.Listed[]> {
    const { limit = Infinity, shallow, after } = options;
    const listed: store.Listed[] = [];
    let token: string | undefined;
    do {
      const input = {
        Bucket: this.bucket,
        Prefix: this.root + prefix,
        Delimiter: shallow ? '/' : undefined,
        StartAfter: after && this.root + after,
        MaxKeys: Math.min(PAGE, limit - listed.length),
        ContinuationToken: token,
      };
      let plain: store.Listed[] = [];
      const page = await this.connection.send(
        this.doing('s3:ListBucket', prefix),
        async ({ sdk, client, abortSignal }) => {
          const command = intercepted(new sdk.ListObjectsV2Command(input), async (response) => {
            plain = await takePlainEntries(response);
          });
          return checkedListing(await client.send(command, { abortSignal }));
        },
      );
      for (const one of plain)
        listed.push(Object.assign(one, { key: one.key.slice(this.root.length) }));
      for (const { Key = '', Size = 0, ETag, LastModified } of page.Contents ?? []) {
        const key = Key.slice(this.root.length);
        const modifiedAt = LastModified?.getTime() ?? 0;
        listed.push({ key, size: Size, etag: plainEtag(ETag), modifiedAt });
      }
      token = page.IsTruncated ? page.NextContinuationToken : undefined;
    } while (token && listed.length < limit);
    return listed;
  }

  async remove(keys: readonly string[]): Promise<void> {
    for (const batch of inBatches(keys, PAGE)) {
      const left = batch.length > 1 ? await this.removeBatch(batch) : batch;
      await mapParallel(left, (key) => this.removeOne(key));
    }
  }

  expiryRules(): Promise<store.ExpiryRule[] | null> {
    return readExpiryRules(this.send.bind(this), this.bucket);
  }

  isPublic(key: string): Promise<boolean> {
    return isPublic(this.send.bind(this), this.bucket, this.root + key);
  }

  /** Returns the keys still to be removed one by one, which also gives each failure its cause. */
  private removeBatch(keys: string[]): Promise<string[]> {
    const request: Request<string[]> = {
      ...this.doing('s3:DeleteObject', keys[0] ?? ''),
      extraTime: keys.length * 20,
      // Ceph 16 answers 403 to any batch under a policy that names a prefix.
      answer: (failure) =>
        isUnsupported(failure) || [400, 403, 405].includes(failure.status ?? 0) ? keys : undefined,
    };
    return this.send(request, async ({ sdk, client, abortSignal }) => {
      const command = new sdk.DeleteObjectsCommand({
        Bucket: this.bucket,
        Delete: { Quiet: true, Objects: keys.map((key) => ({ Key: this.root + key })) },
      });
      const { Errors = [] } = await client.send(withContentMd5(command), { abortSignal });
      const failed = new Set(Errors.map(({ Key }) => Key));
      const left = keys.filter((key) => failed.has(this.root + key));
      // A failure that names no key of ours could be any of them.
      return left.length === failed.size ? left : keys;
    });
  }

  private removeOne(key: string): Promise<unknown> {
    return this.send<unknown>(
      { ...this.reading(key), action: 's3:DeleteObject' },
      ({ sdk, client, abortSignal }) =>
        client.send(new sdk.DeleteObjectCommand(this.at(key)), { abortSignal }),
    );
  }

  /**
   * Only a listing shows whether the server understood which bucket was meant. In the wrong style,
   * a read would find nothing and a write could land in another bucket.
   */
  private async send<T>(request: Request<T>, call: (attempt: Attempt) => Promise<T>): Promise<T> {
    if (!this.connection.styleIsKnown) await this.list('', { limit: 1 });
    return this.connection.send(request, call);
  }

  private at(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.bucket, Key: this.root + key };
  }

  private doing(action: Request<never>['action'], key: string): Request<never> {
    return { action, bucket: this.bucket, key: this.root + key };
  }

  private reading(key: string): Request<null> {
    return {
      ...this.doing('s3:GetObject', key),
      answer: (failure) => (isAbsent(failure) ? null : undefined),
    };
  }
}
