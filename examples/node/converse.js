// Answers a program's questions over one Converse stream. The stubs are generated from protos/ at start.
import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import grpc from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';

const program = `
for disk in sda sdb; do printf 'Check %s? ' $disk; read answer; done
printf 'Ticket %s. Your name: ' $$; read name
echo "Goodbye, $name."; exit 3
`;

const { SessionService } = grpc.loadPackageDefinition(loadSync('expectgrid/v1/session_service.proto', {
  includeDirs: [fileURLToPath(new URL('../../protos', import.meta.url))],
  longs: Number,
  defaults: true,
  oneofs: true,
})).expectgrid.v1;

/** A client and a token: for the first gateway in EXPECTGRID_URL, or else for the local grid. */
function connect({ EXPECTGRID_URL: url, EXPECTGRID_TOKEN: token = '', EXPECTGRID_CA: ca, EXPECTGRID_HOME: home, XDG_STATE_HOME: state }) {
  if (!url) {
    home ||= join(state || join(homedir(), '.local/state'), 'expectgrid');
    return [new SessionService(`unix:${join(home, 'grid.sock')}`, grpc.credentials.createInsecure()), token || readFileSync(join(home, 'token'), 'utf8')];
  }
  return [new SessionService(new URL(url.split(',')[0]).host, grpc.credentials.createSsl(ca ? readFileSync(ca) : null)), token];
}

const [client, token] = connect(process.env);
const stream = client.converse(grpc.Metadata.fromHttp2Headers({ authorization: `Bearer ${token.trim()}` }));
const responses = stream[Symbol.asyncIterator]();
let tag = 0;

/** Makes one call and returns its result. With several under way, the tags tell their responses apart. */
async function call(kind, request) {
  stream.write({ tag: ++tag, [kind]: request });
  for (;;) {
    const { value: response } = await responses.next();
    if (response.event === kind) return response[kind];
    if (response.event === 'error') throw new Error(`${response.error.reason}: ${response.error.message}`);
    if (response.event === 'match') console.log('Answered for', response.match.groups[0].value);
  }
}

async function expect(session, request) {
  const result = await call('expect', { session, ...request });
  if (result.index === undefined) throw new Error(`No case matched. The output ends with: ${result.tail}`);
  return result;
}

try {
  const session = (await call('createSession', { command: ['sh', '-c', program] })).session.id;

  // The worker answers the first case as often as it matches, and sends an event each time.
  const asked = await expect(session, {
    cases: [
      { pattern: { regex: String.raw`Check (\w+)\? ` }, reply: { text: 'y', line: true }, continueWaiting: true },
      { pattern: { regex: String.raw`Ticket (\d+)\. Your name: ` } },
    ],
  });
  console.log('The ticket is', asked.groups[0].value);

  const farewell = await expect(session, { send: { text: 'Node', line: true }, cases: [{ pattern: { regex: String.raw`Goodbye.*\.` } }] });
  console.log(farewell.match);

  const { session: ended } = await call('wait', { session });
  console.log('Session', session, 'ended with', ended.exitCode ?? (ended.signal || ended.reason));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  stream.end();
  client.close();
}
