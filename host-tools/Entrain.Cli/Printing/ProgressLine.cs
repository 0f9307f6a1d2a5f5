using System.Diagnostics;

namespace Entrain.Cli.Printing;

/// <summary>
/// Progress on standard error: one line that is redrawn on a terminal, and a line every few seconds elsewhere.
/// </summary>
internal sealed class ProgressLine(string label) : IProgress<double>, IDisposable
{
    private readonly Stopwatch sinceShown = Stopwatch.StartNew();
    private readonly Lock gate = new();
    private int drawn;

    /// <param name="value">The share done, from 0 to 1.</param>
    public void Report(double value) => Show($"{value * 100:0} %");

    public void Show(string text)
    {
        lock (gate)
        {
            bool terminal = !Console.IsErrorRedirected;
            if (sinceShown.Elapsed.TotalSeconds < (terminal ? 0.25 : 5))
            {
                return;
            }

            sinceShown.Restart();
            string line = $"{label}: {text}";
            Console.Error.Write(terminal ? $"\r{line.PadRight(drawn)}" : line + Environment.NewLine);
            drawn = terminal ? line.Length : 0;
        }
    }

    /// <summary>Wipes the line, so that other output can follow.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            if (drawn > 0)
            {
                Console.Error.Write($"\r{new string(' ', drawn)}\r");
                drawn = 0;
            }
        }
    }
}
