import 'reflect-metadata';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { lastValueFrom } from 'rxjs';
import { Database, Orders, Pricing } from './services';

@Module({ providers: [Database, Pricing, Orders] })
class ShopModule {}

async function main(): Promise<void> {
  const application = await NestFactory.createApplicationContext(ShopModule, { logger: false });
  for (const rate of [3, 5]) {
    application.get(Pricing).setRate(rate);
    console.log((await lastValueFrom(application.get(Orders).quoteAll([1, 2, 3]))).join());
  }
  await application.close();
}

void main();
