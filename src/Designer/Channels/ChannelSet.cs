namespace EdgeFeedback.Designer;

/// <summary>Every band's channel at one accuracy.</summary>
internal sealed class ChannelSet(BandChannel[] bands)
{
    // Cells about half a dB wide: fine enough that levels chosen on them lose next to nothing on the rows.
    private const int CoarseCells = 8192;

    // Waking a second thread costs about as much as a pass of this many microseconds saves.
    private const double ParallelCost = 150;

    public BandChannel this[int band] => bands[band];

    public bool IsSmooth => bands[0].IsSmooth;

    /// <summary>Makes the set for reported figures, and a quicker one for choosing levels.</summary>
    public static (ChannelSet Exact, ChannelSet Coarse) Of(BandModel[] models)
    {
        var exact = new BandChannel[models.Length];
        var coarse = new BandChannel[models.Length];
        for (int band = 0; band < models.Length; band++)
        {
            if (models[band].SnrRows is null)
            {
                (exact[band], coarse[band]) = (ModelChannel.Exact(models[band]), ModelChannel.Coarse(models[band]));
                continue;
            }

            var cells = TraceCells.Of(models[band]);
            (exact[band], coarse[band]) = (new TraceChannel(cells), new TraceChannel(cells.AtMost(CoarseCells)));
        }

        return (new ChannelSet(exact), new ChannelSet(coarse));
    }

    /// <summary>Roughly the microseconds of one pass over every band.</summary>
    public double Cost(int levelCount) => bands.Length * bands[0].Cost(levelCount);

    public bool WorthParallel(int levelCount) => Cost(levelCount) > ParallelCost;
}
