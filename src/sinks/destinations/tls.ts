// The TLS side of a socket: the handshake, the wording of its failures, and the client's
// certificate.
import { createPrivateKey, X509Certificate } from 'node:crypto' with { load: 'late' };
import { readFileSync, statSync } from 'node:fs';
import { isIP } from 'node:net' with { load: 'late' };
import type { Socket } from 'node:net';
import { resolve } from 'node:path';
import { connect, createSecureContext } from 'node:tls' with { load: 'late' };
import type { SecureContext, TLSSocket } from 'node:tls';
import { monotonicMilliseconds } from '../../system/clock';
import { errorCode, reasonOf, UsageError } from '../../system/errors';
import { identityOf } from '../../system/files/descriptors';
import { Timer } from '../../system/waiting';

/** The peer was reached, but no trusted connection can be made with it. */
export class CertificateError extends Error {}

const REFUSES_CERTIFICATE = 'it refused the client certificate';
const NEEDS_CERTIFICATE = 'it asks for a client certificate (--tls-cert and --tls-key give one)';

/** The peer gets this long, besides the time that the handshake took, to refuse a client. */
const REFUSAL_WAIT_MS = 200;

/** `onceAccepted` tells when the socket is ready. */
export function startTls(
  host: string,
  ipAddress: string,
  port: number,
  certificate?: CertificateFiles,
): Socket {
  const options = {
    host: ipAddress,
    // The certificate is checked against this name, if there is one.
    servername: isIP(host) ? undefined : host,
    port,
    allowHalfOpen: true,
    // This overrides NODE_TLS_REJECT_UNAUTHORIZED, which may be set for the wrapped program.
    rejectUnauthorized: true,
    secureContext: certificate && credentialsOf(certificate),
  };
  return connect(options);
}

/**
 * Calls `onReady` when lines can be sent, or destroys the socket with an error. In TLS 1.3 our side
 * of the handshake ends before the peer has checked our certificate, and a peer that refuses it
 * discards what was sent meanwhile. So a peer that asked for a certificate gets time to hang up.
 */
export function onceAccepted(socket: Socket, hasCertificate: boolean, onReady: () => void): void {
  const began = monotonicMilliseconds();
  socket.once('secureConnect', () => {
    // A client learns the peer's signature algorithms only from a request for a certificate.
    if ((socket as TLSSocket).getSharedSigalgs().length === 0) return onReady();
    const refusal = new CertificateError(hasCertificate ? REFUSES_CERTIFICATE : NEEDS_CERTIFICATE);
    const onEnd = (): void => void socket.destroy(refusal);
    const timer = new Timer(() => {
      socket.off('end', onEnd);
      onReady();
    }).start(monotonicMilliseconds() - began + REFUSAL_WAIT_MS);
    socket.once('end', onEnd).once('close', () => timer.cancel());
    socket.resume();
  });
}

const UNKNOWN_AUTHORITY = /SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)/;

/** Rewords a TLS failure for the user. Any other error is returned unchanged. */
export function explainTls(error: Error, socket: Socket, host: string): Error {
  const code = errorCode(error) ?? '';
  const { reason, cert } = error as { reason?: string; cert?: { subjectaltname?: string } };
  if (UNKNOWN_AUTHORITY.test(code)) {
    return new CertificateError(
      'its certificate is from an unknown authority (NODE_EXTRA_CA_CERTS adds one)',
    );
  }
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    const names = cert?.subjectaltname?.replace(/(DNS|IP Address):/g, '');
    return new CertificateError(
      `its certificate is ${names ? `for ${names}, ` : ''}not for ${host}`,
    );
  }
  if ((socket as TLSSocket).authorizationError) {
    return new CertificateError(`its certificate is not valid: ${error.message}`);
  }
  if (/WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/.test(code)) {
    return new CertificateError('it does not speak TLS (tcp:// sends plain text)');
  }
  if (code.endsWith('ALERT_CERTIFICATE_REQUIRED')) return new CertificateError(NEEDS_CERTIFICATE);
  if (/ALERT_(UNKNOWN_CA|\w*CERTIFICATE)/.test(code)) {
    return new CertificateError(`${REFUSES_CERTIFICATE}: ${reason ?? code}`);
  }
  if (code.startsWith('ERR_SSL_')) return new CertificateError(`TLS failed: ${reason ?? code}`);
  const hasHungUp = code === 'ECONNRESET' && !(socket as TLSSocket).authorized;
  return hasHungUp ? new Error('it hung up during the TLS handshake') : error;
}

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
function credentialsOf(files: CertificateFiles): SecureContext {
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
