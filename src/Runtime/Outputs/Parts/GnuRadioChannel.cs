using System.Buffers.Binary;
using System.Net;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>One channel of a UHD or Soapy sink in a GNU Radio flowgraph, set by a gain command over ZeroMQ.</summary>
internal sealed class GnuRadioChannel(IStatePublisher publisher, int channel, ControlScale scale) : IPowerPart
{
    private const double GainLimitDb = 200;

    // The tags of GNU Radio's serialised PMT.
    private const byte Symbol = 0x02, Integer = 0x03, Real = 0x04, End = 0x06, Pair = 0x07, Dictionary = 0x09;

    private readonly byte[][] _commands =
        [.. Enumerable.Range(0, scale.Count).Select(code => Command(scale.SettingOf(code), channel))];

    public static PartPlan Plan(OutputSpec spec, Wiring wiring)
    {
        IPEndPoint address = ParseAddress(spec.Target);
        int channel = spec.Integer("channel", 0, 255) ?? 0;
        wiring.Claim($"channel {channel} of tcp://{address}");
        Lazy<IStatePublisher> publisher = wiring.Publisher(address);
        ControlScale scale = ReadScale(spec);
        return new PartPlan(scale, () => new GnuRadioChannel(publisher.Value, channel, scale));
    }

    public void Write(int code) => publisher.Publish(channel, _commands[code]);

    // A radio rounds a gain to its nearest step, which may be upwards, so only gains on its steps are sent.
    private static ControlScale ReadScale(OutputSpec spec)
    {
        double highestDb = spec.Number("max-gain-db", -GainLimitDb, GainLimitDb)
            ?? throw OutputSpec.Missing("max-gain-db=X", "the highest gain to send to the sink");
        double lowestDb = spec.Number("min-gain-db", -GainLimitDb, GainLimitDb) ?? 0;
        double stepDb = spec.Number("step-db", 0.01, 20) ?? 1;
        double steps = (highestDb - lowestDb) / stepDb;
        return steps > 0.5 && Math.Abs(steps - Math.Round(steps)) < 1e-6
            ? new ControlScale(Control.GainDb, highestDb, -stepDb, (int)Math.Round(steps) + 1)
            : throw new BadInputException(FormattableString.Invariant(
                $"max-gain-db ({highestDb}) must lie a whole number of step-db ({stepDb}) above min-gain-db ({lowestDb})."));
    }

    private static IPEndPoint ParseAddress(string target)
    {
        string text = target.StartsWith("tcp://", StringComparison.OrdinalIgnoreCase) ? target[6..] : target;
        text = text.Contains(':') ? text.Replace("localhost:", "127.0.0.1:", StringComparison.Ordinal) : $"127.0.0.1:{text}";
        return IPEndPoint.TryParse(text, out IPEndPoint? address) && address.Port > 0
            ? address
            : throw new BadInputException(
                $"'{target}' is no address to publish on. Give a port, as in gnuradio:5701, or IP:PORT.");
    }

    // {gain: double, chan: int32}: a list of pairs, with big-endian lengths and numbers.
    private static byte[] Command(double gainDb, int channel)
    {
        Span<byte> gain = stackalloc byte[sizeof(double)];
        Span<byte> chan = stackalloc byte[sizeof(int)];
        BinaryPrimitives.WriteDoubleBigEndian(gain, Math.Round(gainDb, 6) + 0.0);
        BinaryPrimitives.WriteInt32BigEndian(chan, channel);
        return
        [
            Dictionary, Pair, Symbol, 0, 4, .. "gain"u8, Real, .. gain,
            Dictionary, Pair, Symbol, 0, 4, .. "chan"u8, Integer, .. chan,
            End,
        ];
    }
}
