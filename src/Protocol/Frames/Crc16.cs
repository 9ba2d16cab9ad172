using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace EdgeFeedback.Protocol;

/// <summary>CRC-16/CCITT-FALSE: polynomial 0x1021, most significant bit first. System.IO.Hashing has no 16-bit CRC.</summary>
internal static class Crc16
{
    public const ushort Initial = 0xFFFF;

    // Row r holds the remainder of each byte followed by r zero bytes, so four bytes can be looked up side by side.
    private static readonly ushort[] Remainders = MakeTable();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ushort Append(ushort crc, ReadOnlySpan<byte> bytes)
    {
        ref ushort table = ref MemoryMarshal.GetArrayDataReference(Remainders);
        uint state = crc;
        for (; bytes.Length >= 4; bytes = bytes[4..])
        {
            uint four = BinaryPrimitives.ReadUInt32BigEndian(bytes) ^ (state << 16);
            state = At(ref table, 3, four >> 24) ^ At(ref table, 2, four >> 16)
                ^ At(ref table, 1, four >> 8) ^ At(ref table, 0, four);
        }

        foreach (byte next in bytes)
        {
            state = (state << 8) ^ At(ref table, 0, (state >> 8) ^ next);
        }

        return (ushort)state;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint At(ref ushort table, nuint row, uint lowByte) => Unsafe.Add(ref table, (256 * row) + (byte)lowByte);

    private static ushort[] MakeTable()
    {
        ushort[] table = new ushort[4 * 256];
        for (int entry = 0; entry < table.Length; entry++)
        {
            int remainder = entry < 256 ? entry << 8 : table[entry - 256];
            for (int bit = 0; bit < 8; bit++)
            {
                remainder = (remainder << 1) ^ ((remainder & 0x8000) != 0 ? 0x1021 : 0);
            }

            table[entry] = (ushort)remainder;
        }

        return table;
    }
}
