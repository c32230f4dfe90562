import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, test } from 'node:test';
import { parse } from 'yaml';
import { project, root, start } from '../../support/program.mjs';
import { binary } from '../binaries.mjs';
import { withoutOwnSettings } from '../servers.mjs';

const COMPOSE = join('collector-config', 'compose.yaml');
const CONFIGS = readdirSync(join(root, 'collector-config'), { recursive: true })
  .map((name) => join('collector-config', name))
  .filter((path) => path.endsWith('.yaml') && path !== COMPOSE)
  .concat('otel-collector.yaml');
const VARIABLE = /\$\{(?:env:)?(\w+):-([^}]*)\}/g;

const read = (path) => readFileSync(join(root, path), 'utf8');
const programOf = (config) => (config.includes('jaeger') ? 'jaeger' : 'collector');
const filledIn = (text, env = {}) => text.replace(VARIABLE, (_all, name, fallback) => env[name] ?? fallback);
const addressesIn = (text) =>
  [...text.matchAll(/([\w.]+):(\d+)$/gm)].map(([, host, port]) => ({ host, port }));

/** `validate` opens no port. */
function validate(program, path, env) {
  const options = { cwd: project().dir, env: { ...withoutOwnSettings, ...env } };
  return start(binary(program), ['validate', '--config', path], options).done;
}

describe('the shipped configurations', () => {
  for (const config of CONFIGS) {
    test(`${config} is valid for the real binary, and stays on loopback`, async () => {
      const { status, stderr } = await validate(programOf(config), join(root, config));
      assert.equal(status, 0, stderr);
      const hosts = addressesIn(filledIn(read(config))).map(({ host }) => host);
      assert.deepEqual([...new Set(hosts)], ['127.0.0.1']);
    });
  }

  test('both binaries refuse a misspelt key, so validation means something', async () => {
    for (const config of ['otel-collector.yaml', 'collector-config/fleet/jaeger-shared.yaml']) {
      const folder = project({ 'bad.yaml': read(config).replace(/limit_mib|server_urls/, 'misspelt') });
      const { status, stderr } = await validate(programOf(config), folder.path('bad.yaml'));
      assert.equal(status, 1);
      assert.match(stderr, /misspelt/);
    }
  });

  test('the manual names every variable', () => {
    const manual = read('docs/backends.md');
    const names = [...CONFIGS, COMPOSE].flatMap((path) =>
      [...read(path).matchAll(VARIABLE)].map(([, name]) => name),
    );
    assert.deepEqual(
      names.filter((name) => !manual.includes(`\`${name}\``)),
      [],
    );
  });
});

describe('the compose file', () => {
  const { services, volumes } = parse(filledIn(read(COMPOSE)));
  const mountsOf = (name) => services[name].volumes.map((volume) => volume.split(':'));
  const configOf = (name) => {
    const [source] = mountsOf(name).find(([, target]) => target === services[name].command.at(-1));
    return join(dirname(COMPOSE), source);
  };
  const settledOf = (name) => filledIn(read(configOf(name)), services[name].environment);

  for (const name of ['collector', 'jaeger']) {
    const { environment, ports } = services[name];

    test(`${name}: the mounted file exists, reads the variables given, and is valid with them`, async () => {
      const path = join(root, configOf(name));
      assert.ok(existsSync(path));
      for (const variable of Object.keys(environment))
        assert.ok(read(configOf(name)).includes(`{env:${variable}:`));
      const { status, stderr } = await validate(name, path, environment);
      assert.equal(status, 0, stderr);
    });

    test(`${name}: each published port is listened on, and published on loopback`, () => {
      const open = addressesIn(settledOf(name)).filter(({ host }) => host === '0.0.0.0');
      for (const [host, , inner] of ports.map((port) => port.split(':'))) {
        assert.equal(host, '127.0.0.1');
        assert.ok(open.some(({ port }) => port === inner));
      }
    });

    test(`${name}: its data is in a volume that it is made the owner of`, () => {
      const [volume] = mountsOf(name).find(
        ([, target]) => target === environment[`${name.toUpperCase()}_DATA`],
      );
      assert.ok(volume in volumes);
      const [, folder] = mountsOf('own-volumes').find(([source]) => source === volume);
      assert.ok(services['own-volumes'].command.includes(folder));
      assert.ok('own-volumes' in services[name].depends_on);
    });
  }

  test("the Collector sends to Jaeger's OTLP port", () => {
    const { hostname, port } = new URL(parse(settledOf('collector')).exporters.otlp_http.endpoint);
    assert.equal(parse(settledOf(hostname)).receivers.otlp.protocols.http.endpoint, `0.0.0.0:${port}`);
  });

  test('the images are the releases that these tests build', () => {
    const tagOf = (name) => services[name].image.split(':')[1];
    assert.ok(read('test/backends/collector/go.mod').includes(`collector/otelcol v${tagOf('collector')}`));
    // The Go module v1.75 is Jaeger 2.12.
    const [, minor, patch] = /jaegertracing\/jaeger v1\.(\d+)\.(\d+)/.exec(
      read('test/backends/jaeger/go.mod'),
    );
    assert.equal(tagOf('jaeger'), `2.${minor - 63}.${patch}`);
  });
});
