using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>How a trace writes its power gains.</summary>
internal enum GainUnit
{
    Db,
    Linear,
}

/// <summary>What a trace file held.</summary>
/// <param name="Gains">The usable rows, as linear gains.</param>
/// <param name="SkippedRows">The rows with a gap in one of the chosen columns.</param>
internal sealed record TraceFile(ChannelTrace Gains, int SkippedRows);
