// The bytes that archives begin with. They are apart from the codecs, which are loaded on first use.

export const GZIP_MAGIC = Buffer.of(0x1f, 0x8b, 8);

export const XZ_MAGIC = Buffer.from('\xfd7zXZ\0', 'latin1');

export const ZSTD_FRAME_MAGIC = Buffer.of(0x28, 0xb5, 0x2f, 0xfd);

const ZSTD_SKIPPABLE_MAGICS = Array.from({ length: 16 }, (_, n) =>
  Buffer.of(0x50 + n, 0x2a, 0x4d, 0x18),
);

export const ZSTD_MAGICS = [ZSTD_FRAME_MAGIC, ...ZSTD_SKIPPABLE_MAGICS];
