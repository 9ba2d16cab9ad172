namespace EdgeFeedback.Designer;

/// <summary>What a method hands back, in the units of <see cref="NormalProblem"/>.</summary>
/// <param name="Levels">Each band's levels in index order, already passed through <see cref="DeviceLevels.Store"/>.</param>
/// <param name="Lambda">The price of power.</param>
/// <param name="Mu">Each band's price of interference.</param>
/// <param name="CapacityNats">The rate, averaged over bands.</param>
/// <param name="Power">The power, averaged over bands.</param>
/// <param name="Interference">Each band's interference.</param>
internal sealed record Solution(
    double[][] Levels, double Lambda, double[] Mu, double CapacityNats, double Power, double[] Interference);
