import { Condition, deferred, MAX_TIMER_MS, Timer, waitAtMost } from '../../src/system/waiting';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

test('starting a timer again replaces the pending call', () => {
  const callback = jest.fn();
  const timer = new Timer(callback).start(10).start(30);
  jest.advanceTimersByTime(29);
  expect([callback.mock.calls.length, timer.isRunning]).toEqual([0, true]);
  jest.advanceTimersByTime(100);
  expect([callback.mock.calls.length, timer.isRunning]).toEqual([1, false]);
});

test("a delay beyond Node's limit is waited out", () => {
  const callback = jest.fn();
  new Timer(callback).start(MAX_TIMER_MS + 10);
  jest.advanceTimersByTime(MAX_TIMER_MS + 9);
  expect(callback).not.toHaveBeenCalled();
  jest.advanceTimersByTime(1);
  expect(callback).toHaveBeenCalledTimes(1);
});

test('a repeating timer can be cancelled from its own callback', () => {
  let calls = 0;
  const timer = new Timer(() => ++calls === 3 && timer.cancel()).repeat(10);
  jest.advanceTimersByTime(100);
  expect(calls).toBe(3);
});

test('a condition wakes every waiter, and tells a timeout from a notification', async () => {
  const condition = new Condition();
  const waits = [condition.wait(), condition.wait(5), condition.wait(50)];
  jest.advanceTimersByTime(10);
  condition.notify();
  expect(await Promise.all(waits)).toEqual([true, false, true]);
  expect(jest.getTimerCount()).toBe(0);
});

test('waitAtMost takes a rejection for an answer in time', async () => {
  expect(await waitAtMost(10, Promise.reject(new Error('failed')))).toBe(true);
  const late = waitAtMost(10, deferred().promise);
  jest.advanceTimersByTime(10);
  expect(await late).toBe(false);
});
