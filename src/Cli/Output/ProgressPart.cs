namespace EdgeFeedback.Cli;

/// <summary>Reports one of several equal jobs as its part of the whole.</summary>
internal sealed class ProgressPart(IProgress<double> whole, int job, int jobs) : IProgress<double>
{
    public void Report(double value) => whole.Report((job + value) / jobs);
}
