using System;
using Entrain.Bench;

namespace Entrain.Nano
{
    /// <summary>
    /// What runs on nanoCLR for a PC. No argument or file reaches it, so its input comes as assemblies, and no exit
    /// code or exception leaves it, so its last line says how it ended. Entrain.Lab's NanoProgram is the other side.
    /// </summary>
    internal static class Program
    {
        private const int ReplayJob = 1;

        private static void Main()
        {
            try
            {
                Tape input = Tape.FromInput();
                if (input.Number() == ReplayJob)
                {
                    new Replay(input).Run();
                }

                // The other job is the benchmark: a design and a request for each agent.
                Terminal terminal = new Terminal();
                while (!input.AtEnd)
                {
                    Benchmark.RunWithoutBoard(terminal, terminal, input.Bytes(), input.Bytes());
                }

                Console.WriteLine("end");
            }
            catch (Exception error)
            {
                Console.WriteLine("failed: " + error.GetType().FullName + " " + error.Message);
            }
        }
    }
}
