namespace Entrain.Testbeds.Text;

/// <summary>Matches what a user typed against the names that exist.</summary>
internal static class Spelling
{
    private const int LongestName = 64;

    /// <summary>
    /// A name without its letter case and separators, so that "Rate Hz", "rate-hz" and "rate_hz" are equal.
    /// </summary>
    public static string Fold(string name)
    {
        Span<char> folded = name.Length <= LongestName ? stackalloc char[LongestName] : new char[name.Length];
        int length = 0;
        foreach (char c in name)
        {
            if (TextDecoder.Plain(c) is not (' ' or '-' or '_' or '\t') and var kept)
            {
                folded[length++] = char.ToLowerInvariant(kept);
            }
        }

        return folded[..length].SequenceEqual(name) ? name : new string(folded[..length]);
    }

    /// <summary>The name that <paramref name="typed"/> most likely means, or null when none is close.</summary>
    public static string? Nearest(string typed, IEnumerable<string> names)
    {
        if (typed.Length > LongestName)
        {
            return null;
        }

        string word = Fold(typed);
        string? nearest = null;
        double least = double.PositiveInfinity;
        foreach (string name in names)
        {
            string other = Fold(name);
            int shorter = Math.Min(word.Length, other.Length);
            int edits = Distance(word, other);

            // A missing unit or a longer word ("tau" for "tau_s", "supply_voltage" for "supply_v") counts as close.
            bool part =
                shorter >= 3
                && (other.Contains(word, StringComparison.Ordinal) || word.Contains(other, StringComparison.Ordinal));
            double cost =
                edits <= Math.Min(shorter - 1, Math.Max(1, (shorter + 2) / 3)) ? edits : double.PositiveInfinity;
            cost = part ? Math.Min(cost, 1 + (edits / 100.0)) : cost;
            if (cost < least)
            {
                (nearest, least) = (name, cost);
            }
        }

        return nearest;
    }

    /// <summary>The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b.</summary>
    private static int Distance(string a, string b)
    {
        int[,] d = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    d[i, j] = i + j;
                    continue;
                }

                d[i, j] = Math.Min(
                    Math.Min(d[i - 1, j], d[i, j - 1]) + 1,
                    d[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)
                );
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    d[i, j] = Math.Min(d[i, j], d[i - 2, j - 2] + 1);
                }
            }
        }

        return d[a.Length, b.Length];
    }
}
