import type { Fields } from '../../../plugins/eureka/protocol/index.ts';
import { writeXml } from '../../../plugins/eureka/protocol/xml/write.ts';

/** The text around and between the records of a listing. */
export interface Format {
  readonly contentType: string;
  document(root: string, fields: Fields): string;
  record(fields: Fields): string;
  readonly separator: string;
  openApp(name: string): string;
  readonly closeApp: string;
  /** Around the apps of an `applications` document. */
  aroundAll(version: string, hash: string): readonly [string, string];
  /** Around the app of an `application` document. */
  readonly aroundOne: readonly [string, string];
}

export const JSON_FORMAT: Format = {
  contentType: 'application/json',
  document: (root, fields) => JSON.stringify({ [root]: fields }),
  record: (fields) => JSON.stringify(fields),
  separator: ',',
  openApp: (name) => `{"name":${JSON.stringify(name)},"instance":[`,
  closeApp: ']}',
  aroundAll: (version, hash) => [
    `{"applications":{"versions__delta":"${version}","apps__hashcode":"${hash}","application":[`,
    ']}}',
  ],
  aroundOne: ['{"application":', '}'],
};

export const XML_FORMAT: Format = {
  contentType: 'application/xml',
  document: writeXml,
  record: (fields) => writeXml('instance', fields),
  separator: '',
  openApp: (name) => `<application>${writeXml('name', name)}`,
  closeApp: '</application>',
  aroundAll: (version, hash) => [
    `<applications><versions__delta>${version}</versions__delta><apps__hashcode>${hash}</apps__hashcode>`,
    '</applications>',
  ],
  aroundOne: ['', ''],
};
