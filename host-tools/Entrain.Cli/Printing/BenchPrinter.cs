using Entrain.Lab.Bench;
using Entrain.Lab.Fleet;

namespace Entrain.Cli.Printing;

/// <summary>A benchmark's tables in the terminal.</summary>
internal static class BenchPrinter
{
    public static void Print(BenchResult result)
    {
        foreach (AgentBench agent in BenchText.Shown(result))
        {
            Print(BenchText.Times(agent));
        }

        if (result.Agents[0].Sweep.Count > 0)
        {
            Print(BenchText.Sweep(result));
        }

        foreach (BenchTable table in FirmwareText.Tables(result).Append(BenchText.Summary(result)))
        {
            Print(table);
        }

        foreach (string line in FirmwareText.Absences(result).Prepend(BenchText.Caveats(result)))
        {
            Console.Out.WriteLine(Statuses.Printable(line));
        }
    }

    public static void Print(BenchComparison comparison)
    {
        foreach (AgentComparison agent in BenchText.Shown(comparison))
        {
            Print(BenchText.Comparison(agent));
        }

        foreach (string caveat in BenchText.Caveats(comparison))
        {
            Console.Out.WriteLine(Statuses.Printable(caveat));
        }
    }

    private static void Print(BenchTable table)
    {
        string[][] rows = [table.Headings, .. table.Rows];
        int[] widths = [.. table.Headings.Select((_, column) => rows.Max(row => row[column].Length))];
        Console.Out.WriteLine(Statuses.Printable(table.Title));
        foreach (string[] row in rows)
        {
            Console.Out.WriteLine(
                Statuses
                    .Printable("  " + string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))))
                    .TrimEnd()
            );
        }

        Console.Out.WriteLine();
    }
}
