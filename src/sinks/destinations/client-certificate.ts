import { X509Certificate, createPrivateKey } from 'node:crypto' with { load: 'late' };
import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { createSecureContext } from 'node:tls' with { load: 'late' };
import type { SecureContext } from 'node:tls';
import { errorCode, reasonOf, UsageError } from '../../system/errors';
import { identityOf } from '../../system/files/descriptors';

/** The paths of PEM files. They are the same if one file holds both. */
export interface CertificateFiles {
  readonly cert: string;
  readonly key: string;
}

/** The last good credentials of each pair of absolute paths. */
const contexts = new Map<string, SecureContext>();

/** A pipe, such as the shell's `<(...)`, can be read only once, but may serve several outputs. */
const pipeTexts = new Map<string, string>();

/** Throws a UsageError if the files cannot be used. Otherwise it returns their absolute paths. */
export function checkClientCertificate({ cert, key }: CertificateFiles): CertificateFiles {
  const files = { cert: resolve(cert), key: resolve(key) };
  contexts.set(JSON.stringify(files), readContext(cert, key));
  return files;
}

/**
 * Reads the files again for each connection, since a service can outlive its certificate. If that
 * fails, as it does half-way through a renewal, the last good pair is used.
 */
export function credentialsOf(files: CertificateFiles): SecureContext {
  const name = JSON.stringify(files);
  try {
    contexts.set(name, readContext(files.cert, files.key));
  } catch (error) {
    if (!contexts.has(name)) throw error;
  }
  return contexts.get(name)!;
}

function readContext(certPath: string, keyPath: string): SecureContext {
  const cert = readPem(certPath);
  const key = keyPath === certPath ? cert : readPem(keyPath);
  if (!cert.includes('CERTIFICATE-----')) {
    throw new UsageError(`${certPath}: holds no certificate in PEM format`);
  }
  if (!key.includes('PRIVATE KEY-----')) {
    throw new UsageError(`${keyPath}: holds no private key in PEM format`);
  }
  if (key.includes('ENCRYPTED')) {
    throw new UsageError(`${keyPath}: has a passphrase; 'openssl pkey' writes a copy without it`);
  }
  try {
    // OpenSSL itself accepts a key of another type than the certificate's, and then sends nothing.
    const isPair = new X509Certificate(cert).checkPrivateKey(createPrivateKey(key));
    if (isPair) return createSecureContext({ cert, key });
  } catch (error) {
    const reason = (error as { reason?: string }).reason ?? errorCode(error) ?? reasonOf(error);
    throw new UsageError(`${certPath}: the certificate or its key is not valid: ${reason}`);
  }
  throw new UsageError(`${keyPath}: is not the key of ${certPath}`);
}

function readPem(path: string): string {
  try {
    const stats = statSync(path, { bigint: true });
    if (stats.isFile()) return readFileSync(path, 'latin1');
    const identity = identityOf(stats);
    if (!pipeTexts.has(identity)) pipeTexts.set(identity, readFileSync(path, 'latin1'));
    return pipeTexts.get(identity)!;
  } catch (error) {
    throw new UsageError(`${path || "''"}: ${reasonOf(error)}`);
  }
}
