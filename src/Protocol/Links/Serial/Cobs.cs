namespace EdgeFeedback.Protocol;

/// <summary>Consistent overhead byte stuffing: rewrites a frame without zeros, so that a zero can end it.</summary>
internal static class Cobs
{
    private const int LongestRun = 254;

    /// <summary>The most bytes that a frame takes on the line, its closing zero included.</summary>
    public static int MaxLineBytes(int frameBytes) => frameBytes + 2 + (Math.Max(frameBytes - 1, 0) / LongestRun);

    /// <returns>The number of bytes written, the closing zero included.</returns>
    public static int Encode(ReadOnlySpan<byte> frame, Span<byte> line)
    {
        // Each run of non-zero bytes is led by its length plus one. All but a longest run stand for a zero after them.
        int lead = 0;
        int length = 1;
        foreach (byte next in frame)
        {
            if (length - lead > LongestRun)
            {
                line[lead] = LongestRun + 1;
                lead = length++;
            }

            if (next == 0)
            {
                line[lead] = (byte)(length - lead);
                lead = length++;
            }
            else
            {
                line[length++] = next;
            }
        }

        line[lead] = (byte)(length - lead);
        line[length] = 0;
        return length + 1;
    }

    /// <summary>Decodes, in place, the bytes between two zeros.</summary>
    /// <returns>The frame's length, or 0 when the bytes are no valid encoding.</returns>
    public static int Decode(Span<byte> line)
    {
        int length = 0;
        for (int read = 0; read < line.Length;)
        {
            int run = line[read++] - 1;
            if (run < 0 || read + run > line.Length)
            {
                return 0;
            }

            for (int end = read + run; read < end; read++)
            {
                line[length++] = line[read];
            }

            if (run < LongestRun && read < line.Length)
            {
                line[length++] = 0;
            }
        }

        return length;
    }
}
