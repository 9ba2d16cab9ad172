namespace EdgeFeedback.Protocol;

/// <summary>The binary symmetric channel that a raw, noisy link is taken to be.</summary>
internal static class BitErrors
{
    /// <summary>
    /// Replaces the value of each index by its mean over the index received when that one is sent. Bits flip
    /// independently, so one pass per bit does it, in place of a full transition matrix.
    /// </summary>
    public static void Average(Span<double> byIndex, double bitErrorRate)
    {
        for (int bit = 1; bit < byIndex.Length; bit <<= 1)
        {
            for (int start = 0; start < byIndex.Length; start += 2 * bit)
            {
                for (int clear = start; clear < start + bit; clear++)
                {
                    double moved = bitErrorRate * (byIndex[clear + bit] - byIndex[clear]);
                    byIndex[clear] += moved;
                    byIndex[clear + bit] -= moved;
                }
            }
        }
    }
}
