import { Gate } from "../source/gate.js";
import { HttpError } from "./reply.js";

/** A gate that turns work away once too much is waiting. */
export class Queue extends Gate {
  private readonly capacity: number;

  constructor(running: number, waiting: number) {
    super(running);
    this.capacity = running + waiting;
  }

  override async run<T>(task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    if (this.load >= this.capacity) throw new HttpError(503, "the server is busy; try again shortly");
    return super.run(task, signal);
  }
}
