using System;
using System.Threading;
using Entrain.Bench;
using Entrain.Firmware.Network;
using Entrain.Firmware.Pins;
using Entrain.Node;
using nanoFramework.Runtime.Native;

namespace Entrain.Firmware
{
    /// <summary>Start-up. The main thread then stays on as the supervisor.</summary>
    internal static class Program
    {
        /// <summary>Keeps a board that fails at every boot within reach of nanoff.</summary>
        private const int RebootDelayMs = 2000;

        public static void Main()
        {
            Esp32Hardware hardware = null;
            try
            {
                try
                {
                    hardware = new Esp32Hardware();
                    Run(hardware);
                }
                finally
                {
                    // PWM keeps its duty after the program has ended.
                    hardware?.CloseAll();
                }
            }
            catch (Exception error)
            {
                Console.WriteLine("entrain: " + error.Message);
            }

            // A program that ends leaves the board waiting for a debugger, and only a reset clears every output.
            Thread.Sleep(RebootDelayMs);
            Power.RebootDevice();
        }

        /// <summary>Returns only when a thread has been lost.</summary>
        private static void Run(Esp32Hardware hardware)
        {
            Esp32Runtime runtime = new Esp32Runtime();
            Console.WriteLine("entrain " + Board.Version + ", " + runtime.Collect().ToString() + " bytes free");
            Settings settings = Settings.Load();
            StatusLed led = hardware.OpenLed(settings.LedPin);
            if (settings.Problem != null)
            {
                Console.WriteLine("entrain: " + settings.Problem + "; run 'entrain deploy'");
                while (true)
                {
                    led.Show(Blink.NotProvisioned, runtime.NowUs);
                    Thread.Sleep(Supervisor.PeriodMs);
                }
            }

            MqttLink link = new MqttLink(settings, runtime);
            AgentNode node = new AgentNode(
                new Board(settings.Name, "esp32", runtime, link, hardware)
                {
                    Benchmarks = new BenchmarkStarter(runtime),
                }
            );
            new Supervisor(node, link, led, runtime).Run();
        }
    }
}
