using EdgeFeedback.Protocol;

namespace EdgeFeedback.Designer;

/// <summary>Designs codebooks. The same problem gives the same codebook on the same machine.</summary>
public static class CodebookDesigner
{
    /// <summary>Designs the codebook for a problem.</summary>
    /// <param name="problem">The limits, the channel, the device and the method.</param>
    /// <param name="trace">Measured gains, which take the place of the problem's fading models.</param>
    /// <param name="progress">Is told the part done, from 0 to 1.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="BadInputException">The settings cannot work together, or the device cannot meet a limit.</exception>
    public static DesignResult Design(
        DesignProblem problem, ChannelTrace? trace = null, IProgress<double>? progress = null, CancellationToken cancellation = default)
    {
        var normal = new NormalProblem(problem, trace);
        return new DesignResult(normal.ToCodebook(Solve(normal, progress, cancellation), 0, 0), null, 0, []);
    }

    /// <summary>The capacity with unlimited feedback and an ideal transmitter, which no codebook exceeds.</summary>
    /// <exception cref="BadInputException">The settings cannot work together.</exception>
    public static double FullCsiCapacityNats(DesignProblem problem, ChannelTrace? trace = null) =>
        throw new NotSupportedException("Full CSI is not built yet.");

    private static Solution Solve(NormalProblem normal, IProgress<double>? progress, CancellationToken cancellation) =>
        throw new NotSupportedException("No method is built yet.");
}
