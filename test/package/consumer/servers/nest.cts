// A Nest app as its own template builds it: decorators, their metadata, and CommonJS.
import { HttpModule, HttpService } from '@nestjs/axios';
import { Controller, Inject, Injectable, Module, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { eureka } from 'ribbonkit/eureka';
import { type NestRegistration, REGISTRATION, RibbonModule } from 'ribbonkit/nestjs';
import { firstValueFrom } from 'rxjs';

@Injectable()
class Database {
  isOpen = true;

  constructor(@Inject(REGISTRATION) private readonly orders: NestRegistration) {}

  onModuleDestroy() {
    this.isOpen = false;
    console.log(`closing while ${this.orders.status}`);
  }
}

@Controller()
class Items {
  constructor(
    private readonly http: HttpService,
    private readonly database: Database,
  ) {}

  @Post('items')
  async add() {
    if (!this.database.isOpen) throw new Error('The database is closed.');
    return (await firstValueFrom(this.http.get('http://stock/'))).data;
  }
}

const ribbonModule = RibbonModule.forRoot({
  plugins: [eureka({ serviceUrls: [process.env.REGISTRY!] })],
  instance: { name: 'orders' },
});

@Module({ imports: [HttpModule, ribbonModule], controllers: [Items], providers: [Database] })
class Shop {}

async function main() {
  const adapter = process.argv[2] === 'fastify' ? new FastifyAdapter() : new ExpressAdapter();
  // Nest 11 has no such option.
  const options = { logger: false as const, return503OnClosing: true };
  const app = await NestFactory.create(Shop, adapter, options);
  await app.enableShutdownHooks().listen(0, '127.0.0.1');
}

void main();
