// Usage: node pino.cjs DESTINATION FOLDER LINES. Logs the same lines through one destination.
const { join } = require('node:path');
const pino = require('pino');

const [destination, folder, lines] = process.argv.slice(2);
const file = join(folder, 'app.log');
const LINES_PER_TURN = 100;

const DESTINATIONS = {
  streamtool: () =>
    require('../../..').createWritable({ to: file, mkdir: true, rotateSize: '16M' }),
  sync: () => pino.destination({ dest: file, mkdir: true, sync: true }),
  roll: () => pino.transport({ target: 'pino-roll', options: { file, mkdir: true, size: '16m' } }),
};

async function main() {
  const log = pino({ base: { service: 'shop' } }, DESTINATIONS[destination]());
  for (let index = 0; index < Number(lines); index++) {
    log.info({ index, method: 'GET', path: '/cart/items', status: 200 }, 'request completed');
    // A server returns to the event loop, and an asynchronous destination needs that.
    if (index % LINES_PER_TURN === 0) await new Promise(setImmediate);
  }
}

main();
