using EdgeFeedback.FirmwareSim;

namespace EdgeFeedback.Runtime.Tests;

/// <summary>Real drivers on a simulated board, with a record of the bus traffic.</summary>
internal sealed class Bench : IDisposable
{
    private readonly List<string> _traffic = [];

    public Bench() => Board.Tap = operation =>
    {
        if (Fails(operation))
        {
            throw new IOException("Input/output error");
        }

        _traffic.Add(operation);
    };

    public SimulatedBoard Board { get; } = new();

    public TempFolder Folder { get; } = new();

    public Predicate<string> Fails { get; set; } = _ => false;

    public BandOutputs Output { get; private set; }

    public static float Mw(double dbm) => (float)Math.Pow(10, dbm / 10);

    public static double Dbm(double mw) => 10 * Math.Log10(mw);

    /// <summary>Returns the traffic that opening caused.</summary>
    public string Open(params string[] specs)
    {
        Output = HardwareOutputs.Open(specs, Board);
        return TakeTraffic();
    }

    /// <summary>Returns the traffic that the vector caused.</summary>
    public string Apply(params float[] powerMw)
    {
        Output.Apply(new PowerVector(powerMw, VectorCause.Index, 0, 0));
        return TakeTraffic();
    }

    public string Table(string text)
    {
        File.WriteAllText(Folder.File("table.csv"), text);
        return Folder.File("table.csv");
    }

    public string TakeTraffic()
    {
        string traffic = string.Join(", ", _traffic);
        _traffic.Clear();
        return traffic;
    }

    public void Dispose()
    {
        Output?.Dispose();
        Folder.Dispose();
    }
}
