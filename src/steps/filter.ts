import { Step } from './step.js';

export class FilterStep extends Step {
  protected accept(passes: unknown, item: unknown): boolean {
    this.finished++;
    return passes ? this.next.push(item) : this.mayGoOn();
  }
}
