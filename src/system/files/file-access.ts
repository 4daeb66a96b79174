import { constants, fchmodSync, fchownSync, fstatSync, openSync } from 'node:fs';
import { attempt } from '../errors';
import { linuxCalls } from '../libc';

/** Who may read and write a file. */
export interface Permissions {
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
  readonly acl: Buffer | undefined;
}

export function permissionsOf(fd: number): Permissions {
  const { mode, uid, gid } = fstatSync(fd);
  const room = Buffer.allocUnsafe(MAX_ATTRIBUTE_SIZE);
  const length = linuxCalls()?.fgetxattr(fd, ACL, room, room.length) ?? -1;
  return { mode: mode & 0o777, uid, gid, acl: length > 0 ? room.subarray(0, length) : undefined };
}

/**
 * Creates a file for appending, or fails with EEXIST. It copies as much of `permissions` as we are
 * allowed to set, and is at no moment open to anyone whom those would keep out.
 */
export function createFile(path: string, permissions: Permissions): number {
  const { O_APPEND, O_CREAT, O_EXCL, O_WRONLY } = constants;
  const fd = openSync(path, O_WRONLY | O_CREAT | O_EXCL | O_APPEND, 0o600);
  attempt(() => fchownSync(fd, -1, permissions.gid));
  const hasGroup = fstatSync(fd).gid === permissions.gid;
  // The file may have inherited a default ACL from its folder.
  linuxCalls()?.fremovexattr(fd, ACL);
  if (permissions.acl && hasGroup) {
    linuxCalls()?.fsetxattr(fd, ACL, permissions.acl, permissions.acl.length, 0);
  }
  // If the group could not be set, our own group gets no more rights than other users have.
  const groupAsOthers = permissions.mode & (0o707 | ((permissions.mode & 0o7) << 3));
  attempt(() => fchmodSync(fd, hasGroup ? permissions.mode : groupAsOthers));
  // The owner is set last, because we may be unable to change a file that is no longer ours.
  attempt(() => fchownSync(fd, permissions.uid, -1));
  return fd;
}

const ACL = 'system.posix_acl_access';
const MAX_ATTRIBUTE_SIZE = 64 * 1024;
