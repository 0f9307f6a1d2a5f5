using Entrain.Design.Checks;
using Entrain.Design.Numerics;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Leader;

/// <summary>
/// w0' = S w0 over a whole run, in double precision. Times are microseconds since the start. Safe from any thread.
/// </summary>
internal sealed class Exosystem
{
    private readonly Testbed testbed;
    private readonly Lock changing = new();
    private volatile Epoch[] epochs = [];

    public Exosystem(Testbed testbed)
    {
        this.testbed = testbed;
        Change(0, testbed.S, [.. testbed.W0]);
    }

    /// <summary>In order of time, the file's coming events included. Each change makes a new list.</summary>
    public IReadOnlyList<Epoch> Epochs => epochs;

    public Epoch At(long timeUs)
    {
        Epoch[] all = epochs;
        int index = all.Length - 1;
        while (index > 0 && all[index].FromUs > timeUs)
        {
            index--;
        }

        return all[index];
    }

    public double[] StateAt(long timeUs) => At(timeUs).StateAt(timeUs);

    /// <summary>
    /// From this instant on, the leader follows <paramref name="s"/> from <paramref name="w"/>. The file's later events
    /// still come.
    /// </summary>
    /// <exception cref="InputException">The model cannot hold this S.</exception>
    public void Change(long timeUs, Matrix<double> s, double[] w)
    {
        lock (changing)
        {
            List<Epoch> changed =
            [
                .. epochs.Where(epoch => epoch.FromUs < timeUs),
                new Epoch(timeUs, s, w, LeaderRoots.For(testbed, s)),
            ];
            foreach (RetuneEvent retune in testbed.Events.OfType<RetuneEvent>())
            {
                long atUs = Microseconds.Of(retune.AtS);
                if (atUs > timeUs || epochs.Length == 0)
                {
                    changed.Add(
                        new Epoch(atUs, retune.S, changed[^1].StateAt(atUs), LeaderRoots.For(testbed, retune.S))
                        {
                            FromFile = true,
                        }
                    );
                }
            }

            for (int i = 0; i + 1 < changed.Count; i++)
            {
                changed[i].UntilUs = changed[i + 1].FromUs;
            }

            epochs = [.. changed];
        }
    }
}

/// <summary>A stretch of the run with one S.</summary>
/// <param name="beta">The frequency that node 0 sends for each tone.</param>
internal sealed class Epoch(long fromUs, Matrix<double> s, double[] w, double[] beta)
{
    private readonly Propagator propagator = new(s, s.RowCount);

    public long FromUs => fromUs;

    /// <summary>Where the next one begins.</summary>
    public long UntilUs { get; set; } = long.MaxValue;

    public Matrix<double> S => s;

    public IReadOnlyList<double> Beta => beta;

    /// <summary>Whether an event of the file began it.</summary>
    public bool FromFile { get; init; }

    /// <summary>Before the epoch begins, its first state.</summary>
    public double[] StateAt(long timeUs)
    {
        double[] state = [.. w];
        lock (propagator)
        {
            propagator.Advance(state, Math.Max(0, timeUs - fromUs));
        }

        return state;
    }
}
