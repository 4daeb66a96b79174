/** What the page lists when no `--mark` is given: the usual errors of compilers and test runners. */
export const DEFAULT_MARK =
  /\berror(:|\[| TS\d)|Error:|\b(ERROR|FAIL|FAILED)\b|^not ok |^::error|^##\[error/u;
