namespace EdgeFeedback.Protocol;

/// <summary>Packs indices end to end, band 0 in the lowest bits of the first byte, padded with zeros to whole bytes.</summary>
internal static class IndexPacking
{
    /// <returns>The number of bytes written.</returns>
    public static int Pack(ReadOnlySpan<int> indices, ReadOnlySpan<int> widths, Span<byte> packed)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(indices.Length, widths.Length, nameof(indices));
        uint waiting = 0;
        int waitingBits = 0;
        int length = 0;
        for (int at = 0; at < widths.Length; at++)
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)indices[at], 1u << widths[at], nameof(indices));
            waiting |= (uint)indices[at] << waitingBits;
            for (waitingBits += widths[at]; waitingBits >= 8; waitingBits -= 8, waiting >>= 8)
            {
                packed[length++] = (byte)waiting;
            }
        }

        if (waitingBits > 0)
        {
            packed[length++] = (byte)waiting;
        }

        return length;
    }

    public static void Unpack(ReadOnlySpan<byte> packed, ReadOnlySpan<int> widths, Span<int> indices)
    {
        uint waiting = 0;
        int waitingBits = 0;
        int read = 0;
        for (int at = 0; at < widths.Length; at++)
        {
            for (; waitingBits < widths[at]; waitingBits += 8)
            {
                waiting |= (uint)packed[read++] << waitingBits;
            }

            indices[at] = (int)(waiting & ((1u << widths[at]) - 1));
            waiting >>= widths[at];
            waitingBits -= widths[at];
        }
    }
}
