using BenchmarkDotNet.Attributes;
using EdgeFeedback.Protocol;
using EdgeFeedback.Runtime;

namespace EdgeFeedback.Benchmarks;

/// <summary>The inner loops, on four bands. Each figure is for one frame, one block or one design.</summary>
public class Kernels : IDisposable
{
    private const int Blocks = 1024;

    private readonly DecodeTimer _plain = new(DecodeTimer.StandIn(), key: null);
    private readonly DecodeTimer _keyed = new(DecodeTimer.StandIn(), LinkKey.Generate());
    private readonly Selector _perBand = new(Problems.FourBands(4).Design());
    private readonly Selector _noisy = new((Problems.FourBands(3) with { BitErrorRate = 0.01 }).Design());
    private readonly Selector _joint = new((Problems.FourBands(8) with { Index = IndexKind.Joint }).Design());
    private readonly double[] _gains = Problems.Trace(bands: 1, rows: 8 * Blocks).G0(0).ToArray();
    private readonly int[] _indices = new int[4];
    private readonly byte[] _frame = [0x1C, 0x40, 0x00, 0xA7, 0x5B, 0x31];
    private readonly byte[] _line = new byte[16];

    [Benchmark(OperationsPerInvoke = DecodeTimer.BatchFrames)]
    public void EncodeAndDecodeFrame() => RoundTrip(_plain);

    [Benchmark(OperationsPerInvoke = DecodeTimer.BatchFrames)]
    public void EncodeAndDecodeKeyedFrame() => RoundTrip(_keyed);

    [Benchmark]
    public int StuffAndUnstuff() => Cobs.Decode(_line.AsSpan(0, Cobs.Encode(_frame, _line) - 1));

    [Benchmark(OperationsPerInvoke = Blocks)]
    public void SelectPerBand4Bits() => Select(_perBand);

    [Benchmark(OperationsPerInvoke = Blocks)]
    public void SelectNoisy3Bits() => Select(_noisy);

    [Benchmark(OperationsPerInvoke = Blocks)]
    public void SelectJoint8Bits() => Select(_joint);

    [Benchmark]
    [Arguments(DesignMethod.Optimal)]
    [Arguments(DesignMethod.Aqpa)]
    [Arguments(DesignMethod.Gla)]
    [System.Diagnostics.CodeAnalysis.SuppressMessage(
        "Performance", "CA1822", Justification = "Benchmarks must be instance methods.")]
    public Codebook Design4Bits(DesignMethod method) => (Problems.FourBands(4) with { Method = method }).Design();

    public void Dispose()
    {
        _plain.Dispose();
        _keyed.Dispose();
        GC.SuppressFinalize(this);
    }

    private static void RoundTrip(DecodeTimer timer)
    {
        timer.Prepare();
        timer.DecodeBatch();
    }

    private void Select(Selector selector)
    {
        for (int block = 0; block < Blocks; block++)
        {
            selector.Select(_gains.AsSpan(8 * block, 4), _gains.AsSpan((8 * block) + 4, 4), _indices);
        }
    }
}
