using System.Buffers.Binary;
using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;

namespace EdgeFeedback.Protocol;

/// <summary>
/// Appends and verifies the check that ends every frame: a CRC, or on a keyed link an HMAC tag. The short check of
/// indices and acknowledgements also covers a context that is never sent, which binds them to one codebook and one run.
/// </summary>
internal sealed class FrameCheck(LinkKey? key) : IDisposable
{
    /// <summary>The low bits of a sequence number travel in the frame; the rest, its epoch, only in the context.</summary>
    public const int SequenceBits = 15;
    public const int SequenceMask = (1 << SequenceBits) - 1;

    // A zero byte (which no control frame starts with), codebook, run, nonce, epoch.
    private const int ContextBytes = 1 + 8 + 4 + 8 + 8;

    private readonly IncrementalHash? _hmac = key?.CreateHmac();
    private readonly byte[] _context = new byte[ContextBytes];
    private readonly byte[] _digest = new byte[HMACSHA256.HashSizeInBytes];
    private long _epoch = -1;
    private ushort _contextCrc;

    public bool IsKeyed => _hmac is not null;

    public int BoundBytes { get; } = key is null ? 2 : 8;

    private int ControlBytes => IsKeyed ? 16 : 4;

    public void Bind(ulong codebookId, uint run, ulong nonce)
    {
        BinaryPrimitives.WriteUInt64BigEndian(_context.AsSpan(1), codebookId);
        BinaryPrimitives.WriteUInt32BigEndian(_context.AsSpan(9), run);
        BinaryPrimitives.WriteUInt64BigEndian(_context.AsSpan(13), nonce);
        EnterEpoch(0);
    }

    /// <summary>Appends the check to the first <paramref name="length"/> bytes of an index or an acknowledgement.</summary>
    public ReadOnlySpan<byte> SealBound(Span<byte> buffer, int length, long sequence)
    {
        EnterEpochOf(sequence);
        if (_hmac is null)
        {
            BinaryPrimitives.WriteUInt16BigEndian(buffer[length..], Crc16.Append(_contextCrc, buffer[..length]));
        }
        else
        {
            Tag(_hmac, _context, buffer[..length], BoundBytes).CopyTo(buffer[length..]);
        }

        return buffer[..(length + BoundBytes)];
    }

    /// <summary>
    /// Whether a frame of at least <see cref="BoundBytes"/> was sealed for this run and this sequence number's epoch.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsBound(ReadOnlySpan<byte> frame, long sequence)
    {
        EnterEpochOf(sequence);
        return _hmac is null
            ? Crc16.Append(_contextCrc, frame[..^2]) == BinaryPrimitives.ReadUInt16BigEndian(frame[^2..])
            : HasTag(_hmac, _context, frame, BoundBytes);
    }

    /// <summary>Appends the check to the first <paramref name="length"/> bytes of a control frame.</summary>
    public ReadOnlySpan<byte> Seal(Span<byte> buffer, int length)
    {
        if (_hmac is null)
        {
            BinaryPrimitives.WriteUInt32BigEndian(buffer[length..], Crc32.HashToUInt32(buffer[..length]));
        }
        else
        {
            Tag(_hmac, [], buffer[..length], ControlBytes).CopyTo(buffer[length..]);
        }

        return buffer[..(length + ControlBytes)];
    }

    /// <summary>A control frame without its check, or nothing when the check fails.</summary>
    public ReadOnlySpan<byte> Open(ReadOnlySpan<byte> frame)
    {
        if (frame.Length <= ControlBytes)
        {
            return default;
        }

        ReadOnlySpan<byte> body = frame[..^ControlBytes];
        bool intact = _hmac is null
            ? Crc32.HashToUInt32(body) == BinaryPrimitives.ReadUInt32BigEndian(frame[body.Length..])
            : HasTag(_hmac, [], frame, ControlBytes);
        return intact ? body : default;
    }

    /// <summary>
    /// A fresh non-zero number that a recorded frame cannot hold. Only a keyed link loads the platform's cryptography.
    /// </summary>
    public ulong NewNonce()
    {
        Span<byte> bytes = stackalloc byte[8];
        if (IsKeyed)
        {
            RandomNumberGenerator.Fill(bytes);
        }
        else
        {
            Random.Shared.NextBytes(bytes);
        }

        return BinaryPrimitives.ReadUInt64BigEndian(bytes) | 1;
    }

    public void Dispose() => _hmac?.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void EnterEpochOf(long sequence)
    {
        if (sequence >> SequenceBits != _epoch)
        {
            EnterEpoch(sequence >> SequenceBits);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void EnterEpoch(long epoch)
    {
        _epoch = epoch;
        BinaryPrimitives.WriteInt64BigEndian(_context.AsSpan(21), epoch);
        _contextCrc = Crc16.Append(Crc16.Initial, _context);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool HasTag(IncrementalHash hmac, ReadOnlySpan<byte> context, ReadOnlySpan<byte> frame, int tagBytes) =>
        CryptographicOperations.FixedTimeEquals(Tag(hmac, context, frame[..^tagBytes], tagBytes), frame[^tagBytes..]);

    private ReadOnlySpan<byte> Tag(IncrementalHash hmac, ReadOnlySpan<byte> context, ReadOnlySpan<byte> body, int tagBytes)
    {
        hmac.AppendData(context);
        hmac.AppendData(body);
        hmac.GetHashAndReset(_digest);
        return _digest.AsSpan(0, tagBytes);
    }
}
