export interface Parcel {
  reference: string;
  kg: number;
  cm: [number, number, number];
}

export interface Carrier {
  readonly name: string;
  priceInCents(parcel: Parcel): number;
}

export class WeightCarrier implements Carrier {
  constructor(
    readonly name: string,
    private readonly base: number,
    private readonly perKg: number,
  ) {}

  priceInCents({ kg, cm: [length, width, height] }: Parcel): number {
    const volumetric = (length * width * height) / 5000;
    return this.base + Math.ceil(Math.max(kg, volumetric)) * this.perKg;
  }
}
