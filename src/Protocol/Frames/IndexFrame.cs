using System.Buffers.Binary;

namespace EdgeFeedback.Protocol;

/// <summary>
/// The low bits of a sequence number, the packed indices, and a bound check. No indices ask for the safe vector.
/// </summary>
internal static class IndexFrame
{
    public const int SequenceBytes = 2;

    public static ReadOnlySpan<byte> Write(
        Span<byte> buffer, FrameCheck check, long sequence, scoped ReadOnlySpan<int> indices, scoped ReadOnlySpan<int> widths)
    {
        BinaryPrimitives.WriteUInt16BigEndian(buffer, (ushort)(sequence & FrameCheck.SequenceMask));
        return check.SealBound(buffer, SequenceBytes + IndexPacking.Pack(indices, widths, buffer[SequenceBytes..]), sequence);
    }
}
