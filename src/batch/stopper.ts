/**
 * Ends work on a queue when the caller's signal fires or one of their listeners throws. Those listeners are called
 * from the events of the Redis client, which would swallow the exception or end the process with it.
 */
export class Stopper {
  private readonly controller = new AbortController();
  readonly signal: AbortSignal;
  private thrown: { error: unknown } | undefined;

  constructor(signal: AbortSignal | undefined) {
    this.signal = AbortSignal.any([this.controller.signal, ...(signal ? [signal] : [])]);
  }

  /** Wraps a listener, so that its exception fires the signal and is kept for `rethrow`. */
  catching<Args extends unknown[]>(listener: ((...args: Args) => void) | undefined): (...args: Args) => void {
    return (...args) => {
      try {
        listener?.(...args);
      } catch (error) {
        this.thrown ??= { error };
        this.controller.abort();
      }
    };
  }

  /** Throws the first exception of a listener, if there was one. */
  rethrow(): void {
    if (this.thrown) throw this.thrown.error;
  }
}
