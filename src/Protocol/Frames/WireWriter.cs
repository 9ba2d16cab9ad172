using System.Buffers.Binary;

namespace EdgeFeedback.Protocol;

/// <summary>Lays out the big-endian fields of a frame.</summary>
internal ref struct WireWriter
{
    private readonly Span<byte> _buffer;

    public WireWriter(Span<byte> buffer, FrameType type)
    {
        _buffer = buffer;
        Byte((byte)type);
    }

    public int Length { get; private set; }

    public void Byte(byte value) => Take(1)[0] = value;

    public void UInt16(ushort value) => BinaryPrimitives.WriteUInt16BigEndian(Take(2), value);

    public void UInt32(uint value) => BinaryPrimitives.WriteUInt32BigEndian(Take(4), value);

    public void UInt64(ulong value) => BinaryPrimitives.WriteUInt64BigEndian(Take(8), value);

    public void Int64(long value) => BinaryPrimitives.WriteInt64BigEndian(Take(8), value);

    public void Single(float value) => BinaryPrimitives.WriteSingleBigEndian(Take(4), value);

    public void Bytes(scoped ReadOnlySpan<byte> value) => value.CopyTo(Take(value.Length));

    private Span<byte> Take(int count)
    {
        Length += count;
        return _buffer.Slice(Length - count, count);
    }
}
