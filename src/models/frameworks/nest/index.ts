/** NestJS. */
import {
  constant,
  type Handler,
  type Machine,
  type Model,
  type Module,
  type Native,
  native,
  nativeFunction,
  UNDEFINED,
  type Value,
} from '../../../analysis/index.js';
import {
  applyDecorator,
  decoratorFactories,
  decoratorFactory,
  installReflectMetadata,
} from '../../utilities/annotations.js';
import { statusCodes } from '../../utilities/statuses.js';
import { aliases } from '../../validation/schemas.js';
import { zodNamespace } from '../../validation/zod.js';
import { MODULE_REF, nestFactory } from './application.js';
import { boundTo, followed, forwardRef, instanceOf, moduleRoutes, nativeClass, noteModule } from './container.js';
import { injectedRequest, readMetadata, reflectorClass } from './context.js';
import { controllerRoutes, VERBS, VERSION_NEUTRAL } from './controllers.js';
import { exceptionClass } from './exceptions.js';
import { gatewayEvents } from './gateways.js';
import { graphqlPackage, resolverOperations } from './graphql.js';
import { MAPPED_TYPES } from './mapped-types.js';
import { createParamDecorator } from './parameters.js';
import { jwtPackage, passportPackage, startStrategies } from './passport.js';
import { builtInPipes, zodDtoPackage } from './pipes.js';
import { axiosPackage, configPackage, cqrsPackage, loggerClass, throttlerPackage } from './services.js';

const DECORATORS = `Module Controller Version Header HttpCode Redirect UseGuards UsePipes UseInterceptors Body Query
  Param Headers Session RawBody Ip UploadedFile UploadedFiles Req Res ${VERBS.join(' ')}`;

/** An enum of which only the names matter. */
function namesEnum(name: string): Native {
  return native(name, { get: (_m, key) => constant(key) });
}

const inject: Handler = (it) => {
  const token = it.arg(0);
  return native('Inject', {
    provides: (m, site) => {
      const named = followed(m, token, site);
      if (named.kind === 'native' && named.provides) return named.provides(m, site);
      return boundTo(m, named, site) ?? (named.kind === 'class' ? instanceOf(m, named, site) : undefined);
    },
  });
};

const applyDecorators: Handler = (outer) =>
  nativeFunction('applyDecorators', (it) => {
    for (const each of outer.args) applyDecorator(it, each);
    return UNDEFINED;
  });

const setMetadata: Handler = (it) => {
  const made = decoratorFactory('SetMetadata')(it);
  return { ...made, members: { KEY: it.arg(0) } };
};

function common(m: Machine): Native {
  installReflectMetadata(m, readMetadata);
  return native('@nestjs/common', {
    members: {
      ...decoratorFactories(DECORATORS),
      ...builtInPipes(),
      ...aliases('Logger ConsoleLogger', loggerClass()),
      Request: decoratorFactory('Req'),
      Response: decoratorFactory('Res'),
      SetMetadata: setMetadata,
      Inject: inject,
      applyDecorators,
      createParamDecorator,
      forwardRef: (it) => forwardRef.on(native('forwardRef', {}), it.arg(0)),
      mixin: (it) => it.arg(0),
      HttpStatus: statusCodes(),
      RequestMethod: namesEnum('RequestMethod'),
      VersioningType: namesEnum('VersioningType'),
      VERSION_NEUTRAL: constant(VERSION_NEUTRAL),
    },
    get: (_m, key) => exceptionClass(key),
  });
}

function core(): Native {
  const request = injectedRequest();
  return native('@nestjs/core', {
    members: {
      NestFactory: nestFactory(),
      Reflector: reflectorClass(),
      ModuleRef: nativeClass('ModuleRef', () => native('ModuleRef', { members: MODULE_REF })),
      RouterModule: native('RouterModule', {
        members: { register: (it) => moduleRoutes.on(native('routes', {}), it.arg(0)) },
      }),
      REQUEST: native('REQUEST', { provides: () => request, instance: () => request }),
    },
    get: (_m, key) => (key.startsWith('APP_') ? constant(key) : undefined),
  });
}

function swagger(): Native {
  const documents = nativeFunction('swagger', () => native('swagger', {}));
  return native('@nestjs/swagger', {
    members: MAPPED_TYPES,
    get: (_m, key) => (key.startsWith('Api') ? documents : undefined),
  });
}

const sharedCommon = (m: Machine): Value => m.program.linker.packageValue('@nestjs/common');

export const nest: Model = {
  packages: {
    '@nestjs/common': common,
    ...aliases(
      '@nestjs/common/decorators @nestjs/common/exceptions @nestjs/common/pipes @nestjs/common/enums',
      sharedCommon,
    ),
    '@nestjs/core': core,
    '@nestjs/graphql': graphqlPackage,
    '@nestjs/websockets': () =>
      native('@nestjs/websockets', {
        members: decoratorFactories('WebSocketGateway SubscribeMessage MessageBody ConnectedSocket'),
      }),
    '@nestjs/passport': passportPackage,
    '@nestjs/jwt': jwtPackage,
    '@nestjs/config': configPackage,
    '@nestjs/throttler': throttlerPackage,
    '@nestjs/axios': axiosPackage,
    '@nestjs/cqrs': cqrsPackage,
    '@nestjs/swagger': swagger,
    '@nestjs/mapped-types': () => native('@nestjs/mapped-types', { members: MAPPED_TYPES }),
    ...aliases('nestjs-zod nestjs-zod/dto @anatine/zod-nestjs', zodDtoPackage),
    ...aliases('nestjs-zod/z @nest-zod/z', zodNamespace),
  },
  wiring: {
    packages: [],
    methods: ['setGlobalPrefix', 'useGlobalGuards', 'useGlobalPipes', 'enableVersioning', 'listen'],
  },
  classDefined: noteModule,
  provides: (m, type) => boundTo(m, type, type.ir),
  entryPoints: (m) => {
    const usesNest = ({ ir }: Module): boolean =>
      m.program.ask(ir.file, () => ir.imports.some((name) => name.startsWith('@nestjs/')));
    if (!m.program.classes.some(({ scope }) => usesNest(scope.module))) return [];
    const points = [...controllerRoutes(m), ...resolverOperations(m), ...gatewayEvents(m)];
    startStrategies(m);
    return points;
  },
};
