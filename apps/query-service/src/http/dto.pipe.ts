import type { ArgumentMetadata, PipeTransform, Type } from '@nestjs/common';
import { isObject, validateSync } from 'class-validator';
import { didYouMean, StatementError } from '#table-core';
import { NESTED } from './dto';

/**
 * Checks a body, a query string or a path against its class-validator DTO. Unlike Nest's own pipe it never looks inside
 * users' data, where `__proto__` and `constructor` are ordinary names.
 */
export class DtoPipe implements PipeTransform {
  transform(value: unknown, { type, metatype }: ArgumentMetadata): unknown {
    if (type === 'custom' || !metatype || metatype === Object || metatype === String) return value;
    return toDto(metatype, value === undefined ? {} : value, '');
  }
}

function toDto(type: Type<object>, value: unknown, path: string): object {
  if (!isObject(value)) throw invalid(`${path.slice(0, -1) || 'the request'} must be a JSON object`);
  const dto = new type() as Record<string, unknown>;
  const fields = Object.keys(dto);
  for (const [name, field] of Object.entries(value)) {
    if (!fields.includes(name)) throw invalid(`there is no field "${path}${name}"`, didYouMean(name, fields));
    if (field !== null) dto[name] = field;
  }

  const [error] = validateSync(dto, { stopAtFirstError: true, forbidUnknownValues: false });
  if (error && error.value === undefined) throw invalid(`the field "${path}${error.property}" is missing`);
  if (error) throw invalid(path + Object.values(error.constraints ?? {})[0]);

  for (const name of fields) {
    const nested: Type<object> | undefined = Reflect.getMetadata(NESTED, dto, name);
    const field = dto[name];
    if (!nested || field === undefined) continue;
    dto[name] = Array.isArray(field)
      ? field.map((item, at) => toDto(nested, item, `${path}${name}[${at}].`))
      : toDto(nested, field, `${path}${name}.`);
  }
  return dto;
}

function invalid(message: string, hint?: string): StatementError {
  return new StatementError(message, { code: 'invalid-request', hint });
}
