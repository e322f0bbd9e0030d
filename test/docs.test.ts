import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PutBucketPolicyCommand } from '@aws-sdk/client-s3';
import { expect, inject, it } from 'vitest';
import { SnapbackError } from '../src/index.js';
import { appBuild, appFiles, deployAll } from './support/builds.js';
import { ceph, contentsOf, hasCeph } from './support/places.js';
import { refusal } from './support/sites.js';

const read = (path) => readFileSync(path, 'utf8');

it('lists every error code with its exit code', () => {
  const codes = [...read('src/common/errors.ts').matchAll(/^ {2}'?([a-z-]+)'?: \d,$/gm)].map(
    ([, code]) => code,
  );
  const listed = [...read('docs/errors.md').matchAll(/^\| (\d) +\| `([a-z-]+)`/gm)].map(
    ([, exit, code]) => `${code} ${exit}`,
  );
  expect(codes).toContain('held');
  expect(listed.sort()).toEqual(
    codes.map((code) => `${code} ${new SnapbackError(code, '', '').exitCode}`).sort(),
  );
});

it('links only to files that exist', () => {
  const pages = [
    'README.md',
    ...readdirSync('docs')
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ];
  const links = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, path]) =>
      join(dirname(page), path),
    ),
  );
  expect(links).toContain(join('docs', 'protocol.md'));
  expect(links.filter((path) => !existsSync(path))).toEqual([]);
});

it.runIf(hasCeph)(
  "gives a policy that allows all of Snapback's work, and has no action to spare",
  async () => {
    const credentials = { accessKeyId: 'limited', secretAccessKey: 'limitedsecret' };
    const user = [
      '--uid',
      'limited',
      '--display-name',
      'limited',
      '--access-key',
      'limited',
      '--secret-key',
      'limitedsecret',
    ];
    execFileSync('radosgw-admin', ['-c', inject('cephConfig'), 'user', 'create', ...user]);
    const policy = /```json\n([^`]+)```/.exec(read('README.md'))[1];

    async function work(without) {
      const place = await ceph();
      const { Version, Statement } = JSON.parse(policy.replaceAll('my-bucket', place.bucket));
      const allowed = Statement.map((statement) => ({
        ...statement,
        Principal: { AWS: ['arn:aws:iam:::user/limited', 'arn:aws:iam:::user/test'] },
        Action: [statement.Action]
          .flat()
          .filter((action) => action.startsWith('s3:') && action !== without),
      })).filter(({ Action }) => Action.length > 0);
      await place.client.send(
        new PutBucketPolicyCommand({
          Bucket: place.bucket,
          Policy: JSON.stringify({ Version, Statement: allowed }),
        }),
      );
      // Ceph lets anyone read what they wrote themselves.
      await deployAll(await place.open(), 'a');
      const site = await place.open({ credentials });
      await deployAll(site, 'b');
      await site.deploy(appBuild('c', { 'new.html': 'new' }));
      await site.rollback();
      await site.prune({ keep: 0, grace: '0s' });
      await site.verify();
      return contentsOf(place.site);
    }

    expect(await work()).toEqual({ ...appFiles('a'), ...appFiles('b') });
    for (const action of new Set(policy.match(/s3:\w+/g))) {
      expect((await refusal(work(action))).message).toContain(`denied ${action}`);
    }
  },
);
