using System.Runtime.InteropServices;
using Entrain.Leader.Outcomes;

namespace Entrain.Lab.Live;

/// <summary>
/// Holds rows between node 0's thread and the one that writes them, so that a slow disk cannot hold up a lease.
/// </summary>
/// <param name="capacity">The most numbers that may wait.</param>
internal sealed class SampleSpool(int capacity = 8 << 20) : ISampleSink
{
    private const int Shaft = -1;

    private readonly Lock gate = new();

    /// <summary>For each row: its agent, its length, and its numbers.</summary>
    private List<double> filling = [];

    private List<double> draining = [];

    /// <summary>Whether a row has been dropped for want of room.</summary>
    public bool Overflowed { get; private set; }

    public void Add(int agentIndex, ReadOnlySpan<double> row)
    {
        lock (gate)
        {
            if (filling.Count + 2 + row.Length > capacity)
            {
                Overflowed = true;
                return;
            }

            filling.Add(agentIndex);
            filling.Add(row.Length);
            filling.AddRange(row);
        }
    }

    public void AddShaft(ReadOnlySpan<double> row) => Add(Shaft, row);

    /// <summary>For one thread.</summary>
    public void Drain(ISampleSink sink)
    {
        lock (gate)
        {
            draining.Clear();
            (filling, draining) = (draining, filling);
        }

        for (
            ReadOnlySpan<double> rest = CollectionsMarshal.AsSpan(draining);
            !rest.IsEmpty;
            rest = rest[(2 + (int)rest[1])..]
        )
        {
            ReadOnlySpan<double> row = rest.Slice(2, (int)rest[1]);
            if (rest[0] == Shaft)
            {
                sink.AddShaft(row);
            }
            else
            {
                sink.Add((int)rest[0], row);
            }
        }
    }
}
