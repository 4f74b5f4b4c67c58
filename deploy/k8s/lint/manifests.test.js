import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { validate } from 'dockerfile-utils';
import { parseAllDocuments } from 'yaml';
import { referenceFaults, schemaFaults } from './checks.js';

const pathOf = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const run = (program, ...args) => execFileSync(program, args, { encoding: 'utf8', env: { ...process.env, KUBECONFIG: pathOf('lint/no-cluster.yaml') } });
const parse = (text) => parseAllDocuments(text).map((document) => document.toJS());
const faultsOf = async (objects) => [...(await Promise.all(objects.map(schemaFaults))).flat(), ...referenceFaults(objects)];
const built = Object.fromEntries(['base', 'trial', 'nightly'].map((folder) => [folder, run('kubectl', 'kustomize', pathOf(folder))]));

for (const [folder, text] of Object.entries(built)) {
  test(`${folder} is valid, and names this version's image`, async () => {
    const [, version] = /<Version>(.*)<\/Version>/.exec(readFileSync(pathOf('../../Directory.Build.props'), 'utf8'));
    assert.deepEqual(await faultsOf(parse(text)), []);
    assert.deepEqual([...new Set(text.match(/image: expectgrid.*/g))], [`image: expectgrid:${version}`]);
  });
}

test('the overlay in docs/kubernetes.md is valid', async (t) => {
  const root = mkdtempSync(join(tmpdir(), 'eg-overlay-'));
  t.after(() => rmSync(root, { recursive: true }));
  cpSync(pathOf('base'), join(root, 'base'), { recursive: true });
  mkdirSync(join(root, 'mine'));
  writeFileSync(join(root, 'mine/kustomization.yaml'), /```yaml\n(.*?)```/s.exec(readFileSync(pathOf('../../docs/kubernetes.md'), 'utf8'))[1]);

  const text = run('kubectl', 'kustomize', join(root, 'mine'));
  assert.deepEqual(await faultsOf(parse(text)), []);
  assert.match(text, /image: registry\.example\.com\/expectgrid:\d/);
});

for (const [right, wrong, fault] of [
  ['readinessProbe:', 'readynessProbe:', /unknown field \/spec\/template\/spec\/containers\/0\/readynessProbe$/],
  ['containerPort: 8443', 'containerPort: https', /must be integer/],
  ['apiVersion: policy/v1', 'apiVersion: policy/v2', /Kubernetes has no PodDisruptionBudget/],
  ['targetPort: api', 'targetPort: grpc', /no port grpc/],
  ['serviceName: expectgrid-worker', 'serviceName: workers', /its Service does not exist/],
  ['value: 15m', 'value: 16m', /grace period/],
]) {
  test(`"${wrong}" in place of "${right}" is refused`, async () => {
    assert.match((await faultsOf(parse(built.base.replace(right, wrong))))[0], fault);
  });
}

test("the trial's secrets are valid, fit its PostgreSQL, and stay the same", async (t) => {
  const keys = mkdtempSync(join(tmpdir(), 'eg-keys '));
  t.after(() => rmSync(keys, { recursive: true }));
  for (const file of ['ca.crt', 'ca.key', 'node.crt', 'node.key', 'tls.crt', 'tls.key', 'key-1.xml']) {
    writeFileSync(join(keys, file), file.repeat(100));
  }

  const text = run(pathOf('secrets.sh'), '--trial', keys);
  const secrets = parse(text);
  assert.deepEqual(await faultsOf(secrets), []);
  assert.doesNotMatch(text, /ca\.key/);
  assert.equal(run(pathOf('secrets.sh'), '--trial', keys), text);

  const read = ({ name, key }) => atob(secrets.find((secret) => secret.metadata.name === name).data[key]);
  const [service, server] = ['Service', 'StatefulSet'].map((kind) => parse(built.trial).find((object) => object.kind === kind && object.metadata.name === 'expectgrid-postgres'));
  const env = Object.fromEntries(server.spec.template.spec.containers[0].env.map(({ name, value, valueFrom }) => [name, value ?? read(valueFrom.secretKeyRef)]));
  assert.match(env.POSTGRES_PASSWORD, /^[0-9a-f]{48}$/);
  assert.equal(read({ name: 'expectgrid-database', key: 'url' }), `postgres://${env.POSTGRES_USER}:${env.POSTGRES_PASSWORD}@${service.metadata.name}/${env.POSTGRES_DB}`);
});

test('the Dockerfile has no fault of syntax', () => {
  assert.deepEqual(validate(readFileSync(pathOf('Dockerfile'), 'utf8')).map(({ message }) => message), []);
});
