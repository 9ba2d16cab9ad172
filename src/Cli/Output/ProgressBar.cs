namespace EdgeFeedback.Cli;

/// <summary>
/// Shows the fraction done on standard error: a bar in a terminal, wiped at the end, or a line now and then in a log.
/// Short work shows nothing. Any thread may report, as often as it likes.
/// </summary>
internal sealed class ProgressBar : IProgress<double>, IDisposable
{
    private const int BarCells = 30;

    private readonly Lock _gate = new();
    private readonly TextWriter _error;
    private readonly string _label;
    private readonly TimeProvider _clock;
    private readonly bool _redraws;
    private readonly long _start;
    private double _nextSeconds;
    private double _done;
    private int _drawnLength;

    public ProgressBar(TextWriter error, string label)
        : this(error, label, Terminal.Is(error), TimeProvider.System)
    {
    }

    public ProgressBar(TextWriter error, string label, bool redraws, TimeProvider clock)
    {
        _error = error;
        _label = label;
        _redraws = redraws;
        _clock = clock;
        _start = clock.GetTimestamp();
        _nextSeconds = redraws ? 0.4 : 5;
    }

    public void Report(double value)
    {
        lock (_gate)
        {
            _done = value > _done ? Math.Min(value, 1) : _done;
            double seconds = _clock.GetElapsedTime(_start).TotalSeconds;
            if (seconds < _nextSeconds)
            {
                return;
            }

            _nextSeconds = seconds + (_redraws ? 0.1 : Math.Max(5, seconds / 4));
            string figures = $"{Format.Percent(_done, 0)} after {Format.Fixed(seconds, 0)} s";
            if (_redraws)
            {
                string line = $"{_label} [{new string('#', (int)(_done * BarCells)).PadRight(BarCells, '.')}] {figures}";
                _drawnLength = Math.Min(line.Length, Terminal.Width - 1);
                _error.Write($"\r{line[.._drawnLength]}");
            }
            else
            {
                _error.WriteLine($"{_label}: {figures}");
            }
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _nextSeconds = double.PositiveInfinity;
            if (_drawnLength > 0)
            {
                // Two more, for the "^C" that the terminal echoes.
                _error.Write($"\r{new string(' ', Math.Min(_drawnLength + 2, Terminal.Width - 1))}\r");
                _drawnLength = 0;
            }
        }
    }
}
