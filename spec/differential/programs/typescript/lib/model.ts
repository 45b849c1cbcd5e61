export enum Origin {
  Usa = 'USA',
  Europe = 'Europe',
  Japan = 'Japan',
}

export enum Size {
  Small,
  Medium,
  Large,
}

export interface Car {
  Name: string;
  Origin: Origin;
  Weight_in_lbs: number;
  Miles_per_Gallon: number | null;
}
