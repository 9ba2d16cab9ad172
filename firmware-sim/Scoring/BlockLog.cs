using System.Globalization;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.FirmwareSim;

/// <summary>Writes a row of CSV for each block as the run goes, so a log of any length takes no memory.</summary>
/// <param name="open">Is called at the first row, so that a run which never starts replaces no file.</param>
/// <param name="blockNs">The length of a block.</param>
internal sealed class BlockLog(Func<TextWriter> open, long blockNs) : IDisposable
{
    private static readonly string[] BandColumns = ["g0", "g1", "primary_mw", "mu", "index", "power_mw", "interference_mw"];

    private TextWriter? _writer;

    public void Write(BlockRecord record)
    {
        int bands = record.PowerMw.Length;
        if (_writer is null)
        {
            _writer = open();
            IEnumerable<string> columns = Enumerable.Range(0, bands)
                .SelectMany(band => BandColumns.Select(name => $"{name}_{band}"));
            _writer.Write($"block,time_s,capacity_nats,lambda,{string.Join(',', columns)}\n");
        }

        Cell(record.Block, separator: false);
        Cell((double)record.Block * blockNs / MonotonicClock.NsPerSecond);
        Cell((float)record.RateNats);
        Cell((float)record.Lambda);
        for (int band = 0; band < bands; band++)
        {
            Cell((float)record.Gains.G0[band]);
            Cell((float)record.Gains.G1[band]);
            Cell((float)record.Gains.PrimaryMw[band]);
            Cell((float)record.Mu[band]);
            Cell(record.Indices[Math.Min(band, record.Indices.Length - 1)]);
            Cell((float)record.PowerMw[band]);
            Cell((float)(record.Gains.G0[band] * record.PowerMw[band]));
        }

        _writer.Write('\n');
    }

    public void Dispose() => _writer?.Dispose();

    private void Cell<T>(T value, bool separator = true)
        where T : ISpanFormattable
    {
        Span<char> text = stackalloc char[32];
        text[0] = ',';
        value.TryFormat(text[1..], out int length, default, CultureInfo.InvariantCulture);
        _writer!.Write(text[(separator ? 0 : 1)..(length + 1)]);
    }
}
