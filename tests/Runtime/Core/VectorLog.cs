using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime.Tests;

internal sealed record Applied(VectorCause Cause, long Sequence, long TimeNs, float[] PowerMw);

/// <summary>An output that remembers what it was given. Any thread may look.</summary>
internal sealed class VectorLog : IPowerOutput
{
    private readonly List<Applied> _applied = [];

    public Action<Applied> OnApply { get; set; }

    public Action<Codebook> OnCheck { get; set; }

    public int Minimums { get; private set; }

    public Applied[] All
    {
        get
        {
            lock (_applied)
            {
                return [.. _applied];
            }
        }
    }

    public Applied Last => All.LastOrDefault();

    public long[] Sequences => [.. All.Where(each => each.Cause == VectorCause.Index).Select(each => each.Sequence)];

    public void Apply(in PowerVector vector)
    {
        var applied = new Applied(vector.Cause, vector.Sequence, vector.TimeNs, vector.PowerMw.ToArray());
        lock (_applied)
        {
            _applied.Add(applied);
        }

        OnApply?.Invoke(applied);
    }

    public void ApplyMinimum() => Minimums++;

    public void Check(Codebook codebook) => OnCheck?.Invoke(codebook);
}
