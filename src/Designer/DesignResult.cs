using System.Collections.Immutable;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Designer;

/// <summary>A designed codebook, with what its user should know about it.</summary>
public sealed class DesignResult
{
    internal DesignResult(Codebook codebook, Performance? heldOut, int heldOutRows, ImmutableArray<string> warnings)
    {
        Codebook = codebook;
        HeldOut = heldOut;
        HeldOutRows = heldOutRows;
        Warnings = warnings;
    }

    /// <summary>The codebook. One made from a trace is trained on all its rows, and holds the limits on them.</summary>
    public Codebook Codebook { get; }

    /// <summary>
    /// What to expect on new measurements: the figures of a second design that saw three quarters of the trace, on the
    /// other quarter. Null for fading models, and for a trace too short to split.
    /// </summary>
    public Performance? HeldOut { get; }

    /// <summary>The number of rows behind <see cref="HeldOut"/>, or 0.</summary>
    public int HeldOutRows { get; }

    /// <summary>Reasons for doubt, one line each.</summary>
    public ImmutableArray<string> Warnings { get; }
}
