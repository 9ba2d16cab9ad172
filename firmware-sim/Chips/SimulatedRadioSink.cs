using System.Buffers.Binary;

namespace EdgeFeedback.FirmwareSim;

/// <summary>
/// One channel of a GNU Radio sink with gains from 0 dB up, which it rounds to the nearest step. It starts at 0 dB.
/// </summary>
internal sealed class SimulatedRadioSink : SimulatedTransmitter
{
    public SimulatedRadioSink(SimulatedBoard board, string address, int channel, double maxGainDb, double stepDb, double maxDbm)
    {
        board.Listen(address, message =>
        {
            // A command that names no channel is for all of them.
            if (Find(message, "gain"u8) is { } gainDb && (Find(message, "chan"u8) ?? channel) == channel)
            {
                Emit(maxDbm - maxGainDb + Math.Clamp(Math.Round(gainDb / stepDb) * stepDb, 0, maxGainDb));
            }
        });
        Emit(maxDbm - maxGainDb);
    }

    // A serialised dictionary is a chain of entries (9), each a pair (7) of a symbol (2) and a value, that ends in null (6).
    private static double? Find(ReadOnlySpan<byte> message, ReadOnlySpan<byte> key)
    {
        double? found = null;
        while (message is [9, 7, 2, byte high, byte low, .. var rest])
        {
            int nameLength = (high * 256) + low;
            ReadOnlySpan<byte> value = rest[(nameLength + 1)..];
            (double number, int length) = rest[nameLength] switch
            {
                3 => (BinaryPrimitives.ReadInt32BigEndian(value), 4),
                4 => (BinaryPrimitives.ReadDoubleBigEndian(value), 8),
                _ => throw new IOException("A command holds something other than a number."),
            };
            found = rest[..nameLength].SequenceEqual(key) ? number : found;
            message = value[length..];
        }

        return message is [6] ? found : throw new IOException("A command is not a PMT dictionary.");
    }
}
