import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { errorCode } from '../../system/errors';
import { requireNet } from '../../system/files/descriptors';

/** The peer was reached, but no trusted connection can be made with it. */
export class CertificateError extends Error {}

/** The socket is ready once it emits `secureConnect`, when the certificate has been checked. */
export function startTls(host: string, ipAddress: string, port: number): Socket {
  const tls = require('node:tls') as typeof import('node:tls');
  const options = {
    host: ipAddress,
    // The certificate is checked against this name, if there is one.
    servername: requireNet().isIP(host) ? undefined : host,
    port,
    allowHalfOpen: true,
    // This overrides NODE_TLS_REJECT_UNAUTHORIZED, which may be set for the wrapped program.
    rejectUnauthorized: true,
  };
  return tls.connect(options);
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
  if (code.startsWith('ERR_SSL_')) return new CertificateError(`TLS failed: ${reason ?? code}`);
  const hasHungUp = code === 'ECONNRESET' && !(socket as TLSSocket).authorized;
  return hasHungUp ? new Error('it hung up during the TLS handshake') : error;
}
