using System;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.Node
{
    /// <summary>
    /// Idle, configured, running, stopped, or a latched fault; and what may lead from one to the next.
    /// </summary>
    internal sealed class LifeCycle
    {
        /// <summary>The run under way; null in every other state.</summary>
        public Run Running;

        /// <summary>Set when the status should be published.</summary>
        public bool Changed = true;

        private readonly Board board;
        private Wiring wiring;
        private IBenchmark benchmark;

        public LifeCycle(Board board)
        {
            this.board = board;
            NewTicket();
            Subscribe();
        }

        public NodeState State { get; private set; }

        public StopCause Cause { get; private set; }

        /// <summary>More about the cause, or why the last design was refused; may be empty.</summary>
        public string Detail { get; private set; } = "";

        /// <summary>The run that the board last took a design for, or 0.</summary>
        public int RunId { get; private set; }

        /// <summary>The run whose design was just refused, or 0.</summary>
        public int RefusedRun { get; private set; }

        /// <summary>Null when idle.</summary>
        public NodeDesign Design { get; private set; }

        public int DesignChecksum { get; private set; }

        /// <summary>
        /// What a start or a clear must quote. It changes with every change of state, and from boot to boot.
        /// </summary>
        public int Ticket { get; private set; }

        /// <summary>The run under way or just ended; null once another design has come.</summary>
        public Run Latest { get; private set; }

        public bool IsBenchmarking => benchmark != null;

        /// <returns>False when the design was refused.</returns>
        public bool Configure(byte[] message)
        {
            int run = Wire.RunOf(message);
            Changed = true;

            // A run is configured once: a repeat, even after that run has ended, changes nothing.
            if (
                State == NodeState.Running
                || State == NodeState.Fault
                || run <= 0
                || (run == RunId && State != NodeState.Idle)
            )
            {
                return run > 0;
            }

            NodeDesign design = DesignCodec.Decode(message, Wire.HeaderSize, out string problem);
            if (design != null)
            {
                Release();
                RunId = run;
                problem = Open(design);
                Design = problem == null ? design : null;
                DesignChecksum = problem == null ? DesignCodec.ChecksumOf(message) : 0;
                Enter(problem == null ? NodeState.Configured : NodeState.Idle, StopCause.None, "");
                Subscribe();
            }

            RefusedRun = problem == null ? 0 : run;
            Detail = problem ?? "";
            return problem == null;
        }

        /// <returns>False when the command is malformed or stale.</returns>
        public bool Start(byte[] message)
        {
            StartCommand start = StartCommand.Decode(message);
            if (start == null || start.Run != RunId)
            {
                return false;
            }

            Changed = true;
            if (State != NodeState.Configured || start.Ticket != Ticket || start.Design != DesignChecksum)
            {
                return true;
            }

            if (!Pacer.IsPlausible(Design.PeriodQ, start, board.Clock.NowUs))
            {
                return false;
            }

            Latest = new Run(Design, wiring, board, start);
            Enter(NodeState.Running, StopCause.None, "");
            Running = Latest;
            return true;
        }

        /// <summary>Begins a benchmark, which only a configured board does. Any change of state ends it.</summary>
        /// <returns>False when the command is malformed, or refused.</returns>
        public bool Bench(byte[] message)
        {
            if (State != NodeState.Configured || Wire.RunOf(message) != RunId)
            {
                return false;
            }

            benchmark ??= board.Benchmarks?.Start(board, wiring, message);
            return benchmark != null;
        }

        /// <returns>Whether a benchmark has more to do.</returns>
        public bool ContinueBench()
        {
            if (benchmark != null && !benchmark.Continue())
            {
                benchmark = null;
            }

            return benchmark != null;
        }

        /// <summary>Turns the drives off, and records why. The first fault stays until it is cleared.</summary>
        public void Stop(StopCause cause, string detail)
        {
            Run ended = Running;
            Running = null;
            Changed = true;
            if (!TurnOff())
            {
                cause = StopCause.Exception;
                detail = "a drive could not be turned off";
            }

            if (
                cause > StopCause.StopCommand
                    ? State != NodeState.Fault
                    : State == NodeState.Running || State == NodeState.Configured
            )
            {
                Enter(cause > StopCause.StopCommand ? NodeState.Fault : NodeState.Stopped, cause, detail);
                Subscribe();
            }

            ended?.Telemetry.Flush();
        }

        public void Clear(int ticket)
        {
            Changed = true;
            if (State == NodeState.Fault && ticket == Ticket)
            {
                Release();
                Enter(NodeState.Idle, StopCause.None, "");
            }
        }

        /// <summary>Safe from any thread.</summary>
        /// <returns>False when a drive threw.</returns>
        public bool TurnOff()
        {
            Wiring present = wiring;
            return present == null || present.Off();
        }

        private string Open(NodeDesign design)
        {
            try
            {
                wiring = new Wiring(design.Rig, board.Hardware, design.PeriodUs, design.AgentId == 0);
                return null;
            }
            catch (Exception error)
            {
                board.Hardware.CloseAll();
                return error.Message ?? "a pin could not be opened";
            }
        }

        private void Release()
        {
            wiring = null;
            Latest = null;
            Design = null;
            DesignChecksum = 0;
            board.Hardware.CloseAll();
        }

        private void Enter(NodeState state, StopCause cause, string detail)
        {
            benchmark = null;
            State = state;
            Cause = cause;
            Detail = detail ?? "";
            RefusedRun = 0;
            NewTicket();
        }

        private void NewTicket() =>
            Ticket = unchecked((Ticket * 31) + 1 + ((int)board.Clock.NowUs * 40503)) & int.MaxValue;

        // Only a configured or running board listens to neighbours, and only to its own.
        private void Subscribe()
        {
            int[] neighbours = State == NodeState.Configured ? Design.Network.Neighbours : new int[0];
            string[] filters = new string[2 + neighbours.Length];
            filters[0] = Topics.Command(board.Name);
            filters[1] = Topics.StopAll;
            for (int i = 0; i < neighbours.Length; i++)
            {
                filters[2 + i] = Topics.State(RunId, neighbours[i], Topics.Any);
            }

            board.Link.Subscribe(filters);
        }
    }
}
