import { applyDecorators, type Type } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { isObject, IsOptional, IsString, Length, Matches, ValidateBy } from 'class-validator';
import type { Scalars } from '../client';

export const NESTED = 'tidetable:nested';
const MAX_NAME_LENGTH = 200;

/** A field that holds an object of class `type`, or an array of them. */
export function Nested(type: Type<object>): PropertyDecorator {
  return Reflect.metadata(NESTED, type);
}

export function IsName(): PropertyDecorator {
  return applyDecorators(
    IsString(),
    Length(1, MAX_NAME_LENGTH),
    Matches(/^\P{Cc}*$/u, { message: '$property must hold no control character' }),
    ApiProperty({ maxLength: MAX_NAME_LENGTH }),
  );
}

/** Options or settings, which may be left out. A number or a boolean stands for its text; see `asTexts`. */
export function IsScalars(): PropertyDecorator {
  const validate = (value: unknown): boolean =>
    isObject(value) && Object.values(value).every((item) => ['string', 'number', 'boolean'].includes(typeof item));
  return applyDecorators(
    IsOptional(),
    ValidateBy({ name: 'isScalars', validator: { validate } }, { message: '$property must be an object of strings' }),
    ApiProperty({ type: Object, additionalProperties: { type: 'string' }, required: false }),
  );
}

export function asTexts(scalars: Scalars | undefined): Record<string, string> {
  return Object.fromEntries(Object.entries(scalars ?? {}).map(([name, value]) => [name, String(value)]));
}
