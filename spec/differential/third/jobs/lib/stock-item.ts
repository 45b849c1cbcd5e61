export class StockItem {
  constructor(
    readonly sku: string,
    readonly onHand: number,
    private readonly dailySales: number[],
  ) {}

  get averageDailySales(): number {
    return this.dailySales.reduce((sum, sold) => sum + sold, 0) / this.dailySales.length;
  }

  shortfallOver(days: number): number {
    return Math.max(0, Math.ceil(this.averageDailySales * days) - this.onHand);
  }
}
