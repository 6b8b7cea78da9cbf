import { Module } from '@nestjs/common';
import { ChangeController } from './change.controller';
import { PipelineController } from './pipeline.controller';
import { StreamsController } from './streams.controller';

@Module({ controllers: [ChangeController, PipelineController, StreamsController] })
export class LiveModule {}
