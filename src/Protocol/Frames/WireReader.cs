using System.Buffers.Binary;

namespace EdgeFeedback.Protocol;

/// <summary>
/// Reads the big-endian fields of a frame. Past the end it yields zeros, and <see cref="IsValid"/> turns false.
/// </summary>
internal ref struct WireReader(ReadOnlySpan<byte> body, FrameType type)
{
    public bool IsValid { get; private set; } = !body.IsEmpty && body[0] == (byte)type;

    public ReadOnlySpan<byte> Rest { get; private set; } = body.IsEmpty ? default : body[1..];

    private static ReadOnlySpan<byte> Zeros => [0, 0, 0, 0, 0, 0, 0, 0];

    public byte Byte() => Take(1)[0];

    public ushort UInt16() => BinaryPrimitives.ReadUInt16BigEndian(Take(2));

    public uint UInt32() => BinaryPrimitives.ReadUInt32BigEndian(Take(4));

    public ulong UInt64() => BinaryPrimitives.ReadUInt64BigEndian(Take(8));

    public long Int64() => BinaryPrimitives.ReadInt64BigEndian(Take(8));

    public float Single() => BinaryPrimitives.ReadSingleBigEndian(Take(4));

    private ReadOnlySpan<byte> Take(int count)
    {
        if (Rest.Length < count)
        {
            IsValid = false;
            return Zeros;
        }

        ReadOnlySpan<byte> field = Rest[..count];
        Rest = Rest[count..];
        return field;
    }
}
