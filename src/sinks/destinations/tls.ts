import { isIP } from 'node:net' with { load: 'late' };
import type { Socket } from 'node:net';
import { connect } from 'node:tls' with { load: 'late' };
import type { TLSSocket } from 'node:tls';
import { monotonicMilliseconds } from '../../system/clock';
import { errorCode } from '../../system/errors';
import { Timer } from '../../system/waiting';
import { credentialsOf } from './client-certificate';
import type { CertificateFiles } from './client-certificate';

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
