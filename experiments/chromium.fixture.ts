import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const FLAGS = [
  '--headless',
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--remote-debugging-pipe',
  // Its sandbox refuses to run as root.
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

/** A headless Chromium until the test ends. It is driven through a pipe, so it listens on no port. */
export async function openChromium(context) {
  const profile = mkdtempSync(join(tmpdir(), 'powercut-chromium-'));
  const child = spawn('chromium', [...FLAGS, `--user-data-dir=${profile}`], {
    stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'],
  });
  const ended = once(child, 'close');
  const messages = new EventEmitter();
  let [unread, nextId] = ['', 0];
  child.stdio[4].setEncoding('utf8').on('data', (chunk) => {
    const texts = (unread + chunk).split('\0');
    unread = texts.pop();
    for (const message of texts.map((text) => JSON.parse(text)))
      messages.emit(message.method ?? `reply ${message.id}`, message);
  });
  const next = async (name) => {
    const gone = ended.then(() => Promise.reject(new Error(`Chromium ended before ${name}`)));
    return (await Promise.race([once(messages, name), gone]))[0];
  };
  const send = async (method, params = {}, sessionId = undefined) => {
    const id = ++nextId;
    child.stdio[3].write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
    const { result, error } = await next(`reply ${id}`);
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  };
  child.stdio[3].on('error', () => child.kill());
  context.after(async () => {
    await Promise.allSettled([send('Browser.close'), ended]);
    rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
  });

  const { targetId } = await send('Target.createTarget', { url: 'about:blank' });
  const { sessionId } = await send('Target.attachToTarget', { targetId, flatten: true });
  const page = (method, params) => send(method, params, sessionId);
  for (const domain of ['Page', 'Network', 'Log', 'Runtime']) await page(`${domain}.enable`);
  let seen = { requests: [], errors: [] };
  messages.on('Network.requestWillBeSent', ({ params }) => seen.requests.push(params.request.url));
  messages.on('Log.entryAdded', ({ params }) => seen.errors.push(params.entry.text));
  messages.on('Runtime.exceptionThrown', ({ params }) => seen.errors.push(params.exceptionDetails.text));

  return {
    page,
    /** Loads the page in a window of this width, and returns what `inspect` finds there. */
    async visit(url, width, inspect) {
      seen = { requests: [], errors: [] };
      await page('Emulation.setDeviceMetricsOverride', {
        width,
        height: 900,
        deviceScaleFactor: 1,
        mobile: false,
      });
      await Promise.all([next('Page.loadEventFired'), page('Page.navigate', { url })]);
      const { result, exceptionDetails } = await page('Runtime.evaluate', {
        expression: `(${inspect})()`,
        returnByValue: true,
      });
      if (exceptionDetails) throw new Error(result.description);
      return { value: result.value, ...seen };
    },
  };
}
