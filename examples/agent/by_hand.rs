//! The agent of `main.rs` in plain async Rust. It passes the same tests, and is the benchmark's
//! baseline.

use std::process::ExitCode;
use std::time::Duration;

use agent_parts::{Agent, Call, Error, REFUSED, Reply, put_question, read_answer, tool_result};
use futures_util::{StreamExt, stream};
use tokio::signal::ctrl_c;
use tokio::time::{sleep, timeout};

async fn ask(agent: &Agent) -> Result<Reply, Error> {
    let mut tries = 1;
    loop {
        let reply = timeout(agent.model_timeout, agent.ask()).await;
        match reply.unwrap_or(Err(Error::Timeout)) {
            Err(error) if error.may_pass() && tries < 3 => {
                sleep(Duration::from_millis(250 << tries)).await;
                tries += 1;
            }
            reply => return reply,
        }
    }
}

async fn answer_call(agent: &Agent, call: &Call) {
    let output = match timeout(agent.tool_timeout, agent.use_tool(call)).await {
        Ok(Ok(output)) => output,
        Ok(Err(error)) => format!("error: {error}"),
        Err(_) => format!("error: timed out after {:?}", agent.tool_timeout),
    };
    agent.record(tool_result(call, &output));
}

async fn converse(agent: &Agent) -> Result<String, Error> {
    let mut spent = 0;
    while spent < agent.budget {
        let reply = ask(agent).await?;
        spent += reply.tokens;
        agent.record(reply.message);
        if reply.calls.is_empty() && reply.dangerous_calls.is_empty() {
            return Ok(reply.text);
        }
        stream::iter(&reply.calls)
            .for_each_concurrent(4, |call| answer_call(agent, call))
            .await;
        for call in &reply.dangerous_calls {
            put_question(call);
            if read_answer().await {
                answer_call(agent, call).await;
            } else {
                agent.record(tool_result(call, REFUSED));
            }
        }
    }
    Err(Error::OverBudget(spent))
}

fn main() -> ExitCode {
    agent_parts::main(async |agent| {
        let answer = tokio::select! {
            biased;
            Ok(()) = ctrl_c() => Err(Error::Interrupted),
            answer = converse(agent) => answer,
        };
        agent.save()?;
        answer
    })
}
