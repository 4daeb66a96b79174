// Whatever a log holds, the answer of a search equals that of reading everything.
import { utimesSync } from 'node:fs';
import { printed, useSandbox } from '../../support/sandbox';
import * as logs from '../../support/timed-logs';

const { FORMS, HOUR, MIB, MINUTE } = logs;
const box = useSandbox();

// Set SEED to try other logs and questions.
const SEED = Number(process.env.SEED ?? 1);
const WINTER_TIME = Date.UTC(2024, 9, 27, 1);
const SUMMER_TIME = Date.UTC(2024, 2, 31, 1);
const BERLIN = { TZ: 'Europe/Berlin' };

/** Gives `text` once, at a place in the log. */
function once(place, text) {
  let isDue = true;
  return (at) => {
    if (!isDue || at < place) return '';
    isDue = false;
    return text;
  };
}

// `edge` is a time around which more questions are asked.
const CASES = {
  'lines up to 5 minutes out of order': (random) => ({
    span: 24 * HOUR,
    clock: (time) => time - random(5 * MINUTE),
    isSearched: true,
  }),
  'lines up to 65 minutes out of order, with no zone': (random) => ({
    form: FORMS.python,
    clock: (time) => time - random(65 * MINUTE),
    isSearched: true,
  }),
  'lines hours out of order': (random) => ({ clock: (time) => time - random(9 * HOUR) }),
  'two logs joined in the wrong order': () => ({
    clock: (time, place) => (place < 0.4 ? time + 300 * HOUR : time),
  }),
  'two logs of the same days, joined': () => ({
    clock: (time, place) => (place < 0.5 ? time : time - 120 * HOUR),
  }),
  'the end of summer time': () => ({
    form: FORMS.python,
    start: WINTER_TIME - 30 * HOUR,
    span: 48 * HOUR,
    clock: (time) => time + (time < WINTER_TIME ? 2 : 1) * HOUR,
    edge: WINTER_TIME + HOUR,
    env: BERLIN,
    isSearched: true,
  }),
  'the start of summer time': () => ({
    form: FORMS.python,
    start: SUMMER_TIME - 30 * HOUR,
    span: 48 * HOUR,
    clock: (time) => time + (time < SUMMER_TIME ? 1 : 2) * HOUR,
    edge: SUMMER_TIME + HOUR,
    env: BERLIN,
    isSearched: true,
  }),
  'New Year in a form with no year': () => ({
    form: FORMS.syslog,
    start: Date.UTC(2023, 11, 27),
    clock: (time) => time - (time % 1000),
    edge: Date.UTC(2024, 0, 1),
    lastChange: new Date(Date.UTC(2024, 0, 9)),
    isSearched: true,
  }),
  'JSON with CRLF': () => ({ form: FORMS.pino, ending: '\r\n', isSearched: true }),
  'megabytes of lines with no time': () => ({
    extra: once(0.45, '    at again (app.js:3:9)\n'.repeat(200_000)),
  }),
  'a line of megabytes': () => ({ extra: once(0.45, `${'x'.repeat(5 * MIB)}\n`) }),
};

/** Ranges that start at the longest record and after it, or just before, in and after an hour. */
function hardQuestions(records, edge) {
  if (edge === undefined) {
    const index = records.findIndex(({ text }) => text.length > MIB);
    return index < 0 ? [] : [logs.rangeAt(records, index), logs.rangeAt(records, index + 9)];
  }
  return [-1, 20, 59].map((minutes) => {
    const index = records.findIndex(({ time }) => time >= edge + minutes * MINUTE);
    return logs.rangeAt(records, index);
  });
}

test.each(Object.keys(CASES).map((name, index) => [name, index]))('%s', async (name, index) => {
  const random = logs.seededRandom(SEED * 100 + index);
  const { edge, env, lastChange, isSearched, ...options } = CASES[name](random);
  const records = logs.makeLog(random, options);
  box.write('log', logs.textOf(records));
  for (const file of ['log', 'log.gz']) {
    if (file === 'log.gz') {
      const compress = 'streamtool tee -q --compress=gzip:1 log.gz <log && rm log';
      expect(await box.sh(compress)).toEqual(printed(''));
    }
    if (lastChange) utimesSync(box.path(file), lastChange, lastChange);
    const questions = [...logs.questionsAbout(records, random), ...hardQuestions(records, edge)];
    await Promise.all(
      questions.map((question) => logs.expectAnswer(box, file, records, question, { env })),
    );
    if (isSearched) await logs.expectSearched(box, file, records, { env });
  }
});
