using System.Runtime.CompilerServices;

namespace EdgeFeedback.Protocol;

/// <summary>CRC-16/CCITT-FALSE: polynomial 0x1021, most significant bit first. System.IO.Hashing has no 16-bit CRC.</summary>
internal static class Crc16
{
    public const ushort Initial = 0xFFFF;

    private static readonly Table Remainders = MakeTable();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ushort Append(ushort crc, ReadOnlySpan<byte> bytes)
    {
        uint state = crc;
        foreach (byte next in bytes)
        {
            state = (state << 8) ^ Remainders[(byte)((state >> 8) ^ next)];
        }

        return (ushort)state;
    }

    private static Table MakeTable()
    {
        Table table = default;
        for (int value = 0; value < 256; value++)
        {
            int remainder = value << 8;
            for (int bit = 0; bit < 8; bit++)
            {
                remainder = (remainder << 1) ^ ((remainder & 0x8000) != 0 ? 0x1021 : 0);
            }

            table[value] = (ushort)remainder;
        }

        return table;
    }

    [InlineArray(256)]
    private struct Table
    {
        private ushort _first;
    }
}
